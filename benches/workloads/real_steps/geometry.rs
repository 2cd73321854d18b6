//! The best point of a line, or of a space with walls.

use sbp_runtime::prelude::*;

use super::{Problem, Readings, always, hundredths, inputs, least, noise, prefer, reals, tick};

/// The safe action nearest to a proposed one, with five walls for each dimension.
pub fn nearest(dimensions: usize, squared: bool, readings: Readings) -> Problem {
    let (walls, axes) = (5 * dimensions, move || 0..dimensions);
    let normal = |wall, axis| hundredths(noise(wall * dimensions + axis, 0, 201) - 100);
    let wish = move |axis, step| readings.of(hundredths(noise(1000 + axis, step, 1001) - 500));
    let x = reals("x", dimensions, -10.0, 10.0);
    let proposed = inputs::<Real>("proposed", dimensions);
    let margin = inputs::<Real>("margin", walls);

    let inside = |wall| formula!(sum(axes().map(|i| normal(wall, i) * x[i])) <= margin[wall]);
    let distance = match squared {
        true => formula!(sum(
            axes().map(|i| (x[i] - proposed[i]) * (x[i] - proposed[i]))
        )),
        false => formula!(sum(axes().map(|i| abs(x[i] - proposed[i])))),
    };
    let model = Model::new()
        .with(tick())
        .with_all((0..walls).map(inside).map(always))
        .with(least(distance));

    let feed = move |run: &mut Run, step| {
        axes().try_for_each(|axis| run.set(proposed[axis], wish(axis, step)))?;
        let room = |wall| readings.of(hundredths(100 + noise(wall, step, 200)));
        (0..walls).try_for_each(|wall| run.set(margin[wall], room(wall)))
    };
    Problem::new(model, feed, move |event, step| {
        let gaps = axes().map(|axis| (event.get(x[axis]) - wish(axis, step)).abs());
        gaps.map(|gap| if squared { gap * gap } else { gap }).sum()
    })
}

/// Many people each want one setting to be above, below or at a level of their own, which moves
/// with an input. The check counts the steps that found the setting that a scan finds best.
pub fn softs(people: usize) -> Problem {
    const LEVELS: i64 = 2000;
    let (setting, shift) = (Var::<Int>::new("setting"), Var::<Int>::input("shift"));
    let level = |person| noise(person, 0, LEVELS as u64);
    let weight = |person| 1 + noise(person, 1, 9);
    let wishes = (0..people).map(|person| {
        let wish = match person % 3 {
            0 => formula!(setting >= level(person) + shift),
            1 => formula!(setting <= level(person) + shift),
            _ => formula!(setting == level(person) + shift),
        };
        prefer(wish, weight(person))
    });
    let model = Model::new().with(tick()).with_all(wishes);

    let met_at = move |at: i64| -> i64 {
        let is_met = |&it: &usize| [at >= level(it), at <= level(it), at == level(it)][it % 3];
        (0..people).filter(is_met).map(weight).sum()
    };
    let best = (0..LEVELS).map(met_at).max();
    let feed = move |run: &mut Run, step| run.set(shift, step);
    Problem::new(model, feed, move |event, step| {
        f64::from(Some(met_at(event.get(setting) - step as i64)) == best)
    })
}
