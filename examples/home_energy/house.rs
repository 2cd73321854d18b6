//! A simulated house, with its weather, its tariff and a car that leaves every morning. It knows
//! nothing of plans. Time is in quarter hours since midnight on Monday.

use std::f64::consts::PI;

use crate::requirements::{CAPACITY, EFFICIENCY, FEED_IN_PRICE, SLOT_HOURS, SLOTS};

const LEAVES_AT: usize = 7 * 4;
const RETURNS_AT: usize = 18 * 4;
const TRIP_ENERGY: f64 = 14.0;
/// How much of a clear day's sunshine each day of the week has.
const CLEARNESS: [f64; 7] = [0.9, 0.35, 0.6, 1.0, 0.2, 0.75, 0.95];

/// What a quarter hour brings.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub price: f64,
    pub sunshine: f64,
    pub load: f64,
    pub is_plugged_in: bool,
}

/// What the devices are told to do for a quarter hour, in kW.
#[derive(Clone, Copy)]
pub struct Settings {
    pub solar: f64,
    pub car: f64,
    pub charge: f64,
    pub discharge: f64,
}

#[derive(Clone)]
pub struct House {
    pub now: usize,
    pub stored: f64,
    /// What the car lacks for its next trip.
    pub car_needs: f64,
    /// What it lacked on the trips so far.
    pub shortfall: f64,
    /// In cents.
    pub bill: f64,
}

impl House {
    pub fn at(now: usize) -> Self {
        Self {
            now,
            stored: CAPACITY / 2.0,
            car_needs: TRIP_ENERGY,
            shortfall: 0.0,
            bill: 0.0,
        }
    }

    /// Measured for the present quarter hour, and forecast for the later ones.
    pub fn outlook(&self, ahead: usize) -> Conditions {
        let time = self.now + ahead;
        let (day, hour) = (time / SLOTS, (time % SLOTS) as f64 * SLOT_HOURS);
        let peak = |at: f64, width: f64| (-((hour - at) / width).powi(2)).exp();
        let mut random = fastrand::Rng::with_seed(time as u64);
        let mut surprise = || {
            if ahead == 0 {
                0.7 + 0.6 * random.f64()
            } else {
                1.0
            }
        };
        let daylight = ((hour - 6.0) / 14.0 * PI).sin().max(0.0) * f64::from(hour > 6.0);
        let until_trip = SLOTS - (self.now + SLOTS - LEAVES_AT) % SLOTS;
        Conditions {
            price: 22.0 + 14.0 * peak(8.0, 2.0) + 24.0 * peak(19.0, 2.5) - 9.0 * peak(3.0, 2.5),
            sunshine: 6.0 * CLEARNESS[day % 7] * daylight * surprise(),
            load: (0.35 + 1.2 * peak(7.0, 1.0) + 2.2 * peak(19.0, 2.0)) * surprise(),
            is_plugged_in: ahead < until_trip && !(LEAVES_AT..RETURNS_AT).contains(&(time % SLOTS)),
        }
    }

    /// Lets a quarter hour pass, and gives the power that came from the grid.
    pub fn advance(&mut self, settings: Settings) -> f64 {
        let Conditions { price, load, .. } = self.outlook(0);
        let Settings {
            solar,
            car,
            charge,
            discharge,
        } = settings;
        let from_grid = load + car + charge - solar - discharge;
        self.bill += SLOT_HOURS
            * from_grid
            * if from_grid > 0.0 {
                price
            } else {
                FEED_IN_PRICE
            };
        self.stored += SLOT_HOURS * (EFFICIENCY * charge - discharge / EFFICIENCY);
        self.car_needs = (self.car_needs - SLOT_HOURS * car).max(0.0);
        self.now += 1;
        if self.now % SLOTS == LEAVES_AT {
            self.shortfall += std::mem::replace(&mut self.car_needs, TRIP_ENERGY);
        }
        from_grid
    }
}
