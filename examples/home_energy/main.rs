//! A home with a battery, solar panels, a car and a tariff. Every quarter hour it plans the next 24
//! hours, and carries out the first quarter hour of that plan. The scenarios are in
//! `requirements.rs`. A plan has 672 variables, so run this with `--release`.

#[expect(dead_code, reason = "this example draws no map")]
#[path = "../shared/chart.rs"]
mod chart;
mod house;
#[path = "../shared/pictures.rs"]
mod pictures;
mod plot;
mod requirements;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::time::Instant;

use house::{Conditions, House, Settings};
use requirements::*;
use sbp_runtime::prelude::*;

const WEEK: usize = 7 * SLOTS;

/// The best plan for a house in this state, under the conditions that `outlook` gives for each slot.
fn plan(
    run: &mut Run,
    house: &House,
    outlook: impl Fn(usize) -> Conditions,
) -> Result<Event, Box<dyn Error>> {
    run.set(stored_now, house.stored)?;
    run.set(car_needs, house.car_needs)?;
    for slot in slots() {
        let conditions = outlook(slot);
        run.set(price[slot], conditions.price)?;
        run.set(sunshine[slot], conditions.sunshine)?;
        run.set(load[slot], conditions.load)?;
        run.set(plugged_in[slot], conditions.is_plugged_in)?;
    }
    match run.step()? {
        Step::Event(plan) => Ok(plan),
        halt => Err(format!("there is no plan: {halt:?}").into()),
    }
}

fn first_settings(plan: &Event) -> Settings {
    Settings {
        solar: plan.get(solar[0]),
        car: plan.get(car[0]),
        charge: plan.get(charge[0]),
        discharge: plan.get(discharge[0]),
    }
}

/// What the devices do with no plan: the car charges at once, and the battery takes up any surplus
/// of sunshine and covers any lack.
fn unplanned_settings(house: &House) -> Settings {
    let now = house.outlook(0);
    let to_car = f64::from(now.is_plugged_in) * CHARGER_POWER.min(house.car_needs / SLOT_HOURS);
    let surplus = now.sunshine - now.load - to_car;
    let room = (CAPACITY - house.stored) / EFFICIENCY / SLOT_HOURS;
    let spare = (house.stored - RESERVE) * EFFICIENCY / SLOT_HOURS;
    let to_battery = surplus.min(room).clamp(0.0, BATTERY_POWER);
    Settings {
        solar: now.sunshine - (surplus - to_battery - EXPORT_LIMIT).max(0.0),
        car: to_car,
        charge: to_battery,
        discharge: (-surplus).min(spare).clamp(0.0, BATTERY_POWER),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut run, mut plans) = (planner().start(), Vec::new());
    let (mut house, mut unplanned, began) = (House::at(0), House::at(0), Instant::now());
    println!("day  bill with plans  with none");
    for _ in 0..WEEK {
        let plan = plan(&mut run, &house, |ahead| house.outlook(ahead))?;
        house.advance(first_settings(&plan));
        unplanned.advance(unplanned_settings(&unplanned));
        plans.push(plan);
        if house.now.is_multiple_of(SLOTS) {
            let [with, without] = [house.bill, unplanned.bill].map(|cents| cents / 100.0);
            println!("{:3}  {with:15.2}  {without:9.2}", house.now / SLOTS);
        }
    }
    println!(
        "The battery ends with {:.1} kWh, and with no plans {:.1} kWh. The car lacked {:.1} kWh.",
        house.stored, unplanned.stored, house.shortfall
    );
    println!(
        "{WEEK} plans took {:.1?} each. The first expected a bill of {:.2}.",
        began.elapsed() / WEEK as u32,
        plans[0].exact(bill()).to_f64() / 100.0
    );
    pictures::save("home_energy_plan.svg", &plot::plan(&plans[0])?)?;
    pictures::save("home_energy_week.svg", &plot::week(&plans)?)?;
    Ok(())
}
