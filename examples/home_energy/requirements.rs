//! What a plan for the next 24 hours must do: one scenario for each requirement. Each event is a
//! whole plan. Power is in kW, energy in kWh and prices in cents for a kWh.

use std::ops::Range;

use sbp_runtime::prelude::*;

/// The quarter hours of a plan. The first is the one that begins now.
pub const SLOTS: usize = 96;
pub const SLOT_HOURS: f64 = 0.25;
pub const CAPACITY: f64 = 13.5;
pub const RESERVE: f64 = 2.0;
/// The share of the energy that survives going into the battery, and again coming out.
pub const EFFICIENCY: f64 = 0.95;
pub const BATTERY_POWER: f64 = 5.0;
pub const CHARGER_POWER: f64 = 7.4;
pub const FUSE: f64 = 11.0;
pub const EXPORT_LIMIT: f64 = 4.0;
pub const FEED_IN_PRICE: f64 = 6.0;

scenario!(
    #[input]
    pub static price: [Real; SLOTS];
    #[input]
    pub static sunshine: [Real; SLOTS];
    #[input]
    pub static load: [Real; SLOTS];
    /// Whether the car is at home, and has yet to leave on its next trip.
    #[input]
    pub static plugged_in: [Bool; SLOTS];
    /// What the car still needs for that trip.
    #[input]
    pub static car_needs: Real;
    #[input]
    pub static stored_now: Real;

    #[range(0..)]
    pub static bought: [Real; SLOTS];
    #[range(0..)]
    pub static sold: [Real; SLOTS];
    #[range(0..)]
    pub static solar: [Real; SLOTS];
    #[range(0..=CHARGER_POWER)]
    pub static car: [Real; SLOTS];
    #[range(0..=BATTERY_POWER)]
    pub static charge: [Real; SLOTS];
    #[range(0..=BATTERY_POWER)]
    pub static discharge: [Real; SLOTS];
    /// What the battery holds at the end of each slot.
    #[range(0..=CAPACITY)]
    pub static stored: [Real; SLOTS];

    /// There is a new plan at every step.
    fn plan_again() {
        yield may(true);
    }

    /// The power that comes in is the power that goes out.
    fn balance() {
        yield must(all(slots().map(|t| {
            bought[t] + solar[t] + discharge[t] == load[t] + car[t] + charge[t] + sold[t]
        })));
    }

    /// The panels give at most what the sun allows.
    fn panels() {
        yield must(all(slots().map(|t| solar[t] <= sunshine[t])));
    }

    /// The battery holds what went in, less what came out and what was lost.
    fn battery() {
        yield must(all(slots().map(|t| {
            stored[t]
                == stored_before(t)
                    + SLOT_HOURS * (EFFICIENCY * charge[t] - discharge[t] / EFFICIENCY)
        })));
    }

    /// The house keeps within its fuse, and within what it may feed into the grid.
    fn grid_limits() {
        yield must(all(
            slots().map(|t| bought[t] <= FUSE && sold[t] <= EXPORT_LIMIT)
        ));
    }

    /// The battery keeps a reserve for a power cut.
    fn keep_reserve() {
        yield must(all(slots().map(|t| stored[t] >= min(RESERVE, stored_now))));
    }

    /// A plan leaves the battery half full, since the world does not end with it.
    fn think_of_tomorrow() {
        yield must(stored[SLOTS - 1] >= CAPACITY / 2.0);
    }

    /// The car charges only while it is plugged in.
    fn charge_at_home() {
        yield must(all(slots().map(|t| plugged_in[t] || car[t] == 0)));
    }

    /// The car leaves with what it needs, or as near to that as can be.
    fn car_is_ready() {
        yield must(given_to_car() <= car_needs).maximize(given_to_car());
    }

    /// The bill is as low as it can be.
    fn lowest_bill() {
        yield minimize(bill());
    }
);

/// Objectives count in this order, so the car comes before the bill.
pub fn planner() -> Model {
    Model::new().with_all([
        plan_again(),
        balance(),
        panels(),
        battery(),
        grid_limits(),
        keep_reserve(),
        think_of_tomorrow(),
        charge_at_home(),
        car_is_ready(),
        lowest_bill(),
    ])
}

pub fn slots() -> Range<usize> {
    0..SLOTS
}

/// In cents.
pub fn bill() -> Formula<Real> {
    formula!(SLOT_HOURS * sum(slots().map(|t| price[t] * bought[t] - FEED_IN_PRICE * sold[t])))
}

fn given_to_car() -> Formula<Real> {
    formula!(SLOT_HOURS * sum(car))
}

fn stored_before(slot: usize) -> Var<Real> {
    if slot == 0 {
        stored_now
    } else {
        stored[slot - 1]
    }
}
