//! Problems with whole numbers alone.

use sbp_runtime::prelude::*;

use super::{Problem, always, fewest, flags, inputs, noise, prefer, tick};

const DAYS: usize = 14;
const SHIFTS: usize = 3 * DAYS;

/// Each robot takes one task and each task one robot, at the least cost.
pub fn assign(n: usize) -> Problem {
    let trip = |pair, step| 1 + noise(pair, 0, 100) + noise(pair, step + 1, 20);
    let (takes, cost) = (flags("takes", n * n), inputs::<Int>("cost", n * n));
    let robots = (0..n).map(|robot| formula!(sum((0..n).map(|task| takes[robot * n + task])) == 1));
    let tasks = (0..n).map(|task| formula!(sum((0..n).map(|robot| takes[robot * n + task])) == 1));
    let total = formula!(sum((0..n * n).map(|pair| if takes[pair] {
        cost[pair]
    } else {
        0
    })));
    let model = Model::new()
        .with(tick())
        .with_all(robots.chain(tasks).map(always))
        .with(fewest(total));

    let feed = move |run: &mut Run, step| {
        (0..n * n).try_for_each(|pair| run.set(cost[pair], trip(pair, step)))
    };
    Problem::new(model, feed, move |event, step| {
        let taken = (0..n * n).filter(|pair| event.get(takes[*pair]));
        taken.map(|pair| trip(pair, step) as f64).sum()
    })
}

/// `n` queens, one of them placed by the host. The check counts the valid boards.
pub fn queens(n: usize) -> Problem {
    let given = move |step: usize| (step % n, (step / n + 3 * step) % n);
    let row = Vec::from_iter((0..n).map(|i| Var::<Int>::with_range(format!("row{i}"), 0..n)));
    let (column, place) = (Var::<Int>::input("column"), Var::<Int>::input("place"));
    let model = Model::new().with(tick()).with_all([
        always(formula!(distinct(row.clone()))),
        always(formula!(distinct((0..n).map(|i| row[i] + i)))),
        always(formula!(distinct((0..n).map(|i| row[i] - i)))),
        always(formula!(all(
            (0..n).map(|i| implies(column == i, row[i] == place))
        ))),
    ]);

    let feed = move |run: &mut Run, step| {
        run.set(column, given(step).0)?;
        run.set(place, given(step).1)
    };
    Problem::new(model, feed, move |event, step| {
        let at = Vec::from_iter(row.iter().map(|&it| event.get(it)));
        let are_apart = |i: usize, j: usize| ![0, (i - j) as i64].contains(&(at[i] - at[j]).abs());
        let is_valid = (0..n).all(|i| (0..i).all(|j| are_apart(i, j)));
        f64::from(is_valid && at[given(step).0] == given(step).1 as i64)
    })
}

/// Two weeks of three shifts a day, for nurses whose day of leave changes. The check counts the
/// shifts worked. With wishes, each nurse asks for a third of the shifts, and the check is the
/// weight of the wishes that are met.
pub fn roster(nurses: usize, has_wishes: bool) -> Problem {
    let (works, leave) = (
        flags("works", nurses * SHIFTS),
        inputs::<Int>("leave", nurses),
    );
    let cover =
        |shift| formula!(sum((0..nurses).map(|it| works[it * SHIFTS + shift])) == nurses / 5);
    let rules = works.chunks(SHIFTS).zip(&leave).flat_map(|(own, &leave)| {
        [
            formula!(all(
                (0..DAYS).map(|day| at_most(1, (0..3).map(|it| own[3 * day + it])))
            )),
            formula!(at_most(10, own.to_vec())),
            formula!(all((1..DAYS).map(|day| !(own[3 * day - 1] && own[3 * day])))),
            formula!(all(
                (0..SHIFTS).map(|shift| implies(leave == shift / 3, !own[shift]))
            )),
        ]
    });
    let weight = move |place| match has_wishes {
        true => (noise(place, 0, 27) - 17).max(0),
        false => 1,
    };
    let wished = (0..works.len()).filter(|place| has_wishes && weight(*place) > 0);
    let model = Model::new()
        .with(tick())
        .with_all((0..SHIFTS).map(cover).chain(rules).map(always))
        .with_all(wished.map(|place| prefer(works[place].into(), weight(place))));

    let feed = move |run: &mut Run, step| {
        let day = |nurse| (nurse + noise(nurse, step, 2) as usize + step) % DAYS;
        (0..nurses).try_for_each(|nurse| run.set(leave[nurse], day(nurse)))
    };
    Problem::new(model, feed, move |event, _| {
        let worked = (0..works.len()).filter(|place| event.get(works[*place]));
        worked.map(|place| weight(place) as f64).sum()
    })
}
