//! Plans for electric power: a linear program, and two with on-or-off choices.

use sbp_runtime::prelude::*;

use super::{
    Problem, Readings, always, flags, hundredths, inputs, least, most, noise, reals, tick,
};

/// The cheapest plan for a home battery, over a horizon of quarter hours that rolls on.
pub fn battery(slots: usize, readings: Readings) -> Problem {
    let price_at = move |slot: usize| {
        let from_noon = (slot as i64 % 96 - 48).abs();
        readings.of(hundredths(1000 + 40 * from_noon + noise(slot, 0, 800)))
    };
    let load_at = move |slot| readings.of(hundredths(30 + noise(slot, 1, 300)));
    let [charge, drain] = ["charge", "drain"].map(|name| reals(name, slots, 0.0, 5.0));
    let [price, load] = ["price", "load"].map(|name| inputs::<Real>(name, slots));
    let (stored, now) = (reals("stored", slots, 0.0, 13.5), Var::<Real>::input("now"));

    let balance = (0..slots).map(|t| {
        let before = if t == 0 { now } else { stored[t - 1] };
        formula!(stored[t] == before + 0.25 * (0.95 * charge[t] - drain[t] / 0.95))
    });
    let no_export = (0..slots).map(|t| formula!(load[t] + charge[t] - drain[t] >= 0));
    let bill = formula!(sum((0..slots).map(|t| price[t] * (charge[t] - drain[t]))));
    let model = Model::new()
        .with(tick())
        .with_all(balance.chain(no_export).map(always))
        .with_all([always(formula!(stored[slots - 1] >= 5)), least(bill)]);

    let feed = move |run: &mut Run, step| {
        run.set(now, readings.of((20 + noise(0, step, 100)) as f64 / 10.0))?;
        (0..slots).try_for_each(|t| {
            run.set(price[t], price_at(step + t))?;
            run.set(load[t], load_at(step + t))
        })
    };
    Problem::new(model, feed, move |event, step| {
        let bought = |t: usize| event.get(charge[t]) - event.get(drain[t]);
        (0..slots).map(|t| price_at(step + t) * bought(t)).sum()
    })
}

/// Unit commitment for one period: which generators run, and at what power, to meet the demand.
pub fn commit(units: usize, readings: Readings) -> Problem {
    let capacity = |unit| 50 + noise(unit, 0, 350);
    let rate = |unit| 15 + noise(unit, 1, 30);
    let idle_cost = |unit| 100 + noise(unit, 2, 500);
    let start_cost = |unit| 200 + noise(unit, 3, 1500);
    let ran = |unit, step| noise(unit, step + 4, 2) == 1;
    let (on, power) = (flags("on", units), reals("power", units, 0.0, 400.0));
    let (was_on, demand) = (
        inputs::<Bool>("was_on", units),
        Var::<Real>::input("demand"),
    );

    let limits = (0..units).map(|unit| {
        let (low, high, power) = (capacity(unit) * 2 / 5, capacity(unit), power[unit]);
        formula!(if on[unit] {
            low <= power && power <= high
        } else {
            power == 0
        })
    });
    let cost = formula!(sum((0..units).map(|unit| rate(unit) * power[unit]
        + if on[unit] { idle_cost(unit) } else { 0 }
        + if on[unit] && !was_on[unit] {
            start_cost(unit)
        } else {
            0
        })));
    let model = Model::new()
        .with(tick())
        .with_all(limits.map(always))
        .with_all([always(formula!(sum(power.clone()) == demand)), least(cost)]);

    let total: i64 = (0..units).map(capacity).sum();
    let feed = move |run: &mut Run, step| {
        let wanted = (total * (300 + noise(units, step, 500))) as f64 / 1000.0;
        run.set(demand, readings.of(wanted))?;
        (0..units).try_for_each(|unit| run.set(was_on[unit], ran(unit, step)))
    };
    Problem::new(model, feed, move |event, step| {
        let fixed = |unit| idle_cost(unit) + if ran(unit, step) { 0 } else { start_cost(unit) };
        let cost = |unit| rate(unit) as f64 * event.get(power[unit]) + fixed(unit) as f64;
        (0..units)
            .filter(|unit| event.get(on[*unit]))
            .map(cost)
            .sum()
    })
}

/// Chargers under a tree of fuses: the greatest total, and then the greatest least share.
pub fn site(cars: usize, readings: Readings) -> Problem {
    let (amps, measured) = (
        reals("amps", cars, 0.0, 32.0),
        inputs::<Real>("measured", cars),
    );
    let (grid, share) = (
        Var::<Real>::input("grid"),
        Var::<Real>::with_range("share", 0..=32),
    );
    let fuse = |cars: &[Var<Real>], limit: i64| always(formula!(sum(cars.to_vec()) <= limit));
    let model = Model::new()
        .with(tick())
        .with_all(
            amps.iter()
                .map(|&car| always(formula!(car == 0 || car >= 6))),
        )
        .with_all((0..cars).map(|car| always(formula!(amps[car] <= measured[car] + 8))))
        .with_all(amps.chunks(5).map(|cars| fuse(cars, 80)))
        .with_all(amps.chunks(25).map(|cars| fuse(cars, 315)))
        .with(always(formula!(sum(amps.clone()) <= grid)))
        .with(most(formula!(sum(amps.clone()))))
        .with_all(amps.iter().map(|&car| always(formula!(share <= car))))
        .with(most(formula!(share)));
    let impossible = formula!(sum(amps.iter().copied().take(10)) >= 161);

    let feed = move |run: &mut Run, step| {
        let allowed = hundredths(cars as i64 * (500 + noise(cars, step, 900)));
        run.set(grid, readings.of(allowed))?;
        let drawn = |car| readings.of(noise(car, step, 250) as f64 / 10.0);
        (0..cars).try_for_each(|car| run.set(measured[car], drawn(car)))
    };
    let problem = Problem::new(model, feed, move |event, _| {
        amps.iter().map(|&car| event.get(car)).sum::<f64>() + event.get(share)
    });
    Problem {
        impossible,
        ..problem
    }
}
