//! Controllers and verdicts for models with timeouts, against a naive fixed point over a clock that ticks.

use std::collections::HashMap;
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, ErrorKind, Search, Synthesis};

use crate::common::*;
use crate::oracle::seeds;

const SECOND: Duration = Duration::from_secs(1);
/// In a second.
const TICKS: u32 = 4;

scenario!(
    #[posted]
    static knock: Bool;
    #[input]
    static ready: Bool;
    /// Twice the automaton that asks, and its pick, from 1.
    #[range(0..=4)]
    static act: Int;
    static done: Bool;

    /// After a knock it picks a job of 1 or 3 seconds.
    fn worker() {
        yield wait_for(knock);
        let job = yield request(act == 1 || act == 3);
        yield timeout(SECOND * job.get(act) as u32);
        yield request(done);
    }

    fn deadline(seconds: u32) {
        yield wait_for(knock);
        let met = yield wait_for(done).timeout(SECOND * seconds).must_finish();
        assert!(met.is_some(), "too late");
    }

    /// No job may end in the fourth or the fifth second.
    fn quiet_hours() {
        yield timeout(3 * SECOND);
        let event = yield wait_for(done).timeout(2 * SECOND);
        assert!(event.is_none());
    }

    fn marks(seconds: u32) {
        yield timeout(SECOND * seconds);
    }
);

#[test]
fn a_controller_meets_a_deadline_if_any_job_does() {
    let synthesis = |seconds| {
        let model = Model::new().with_all([worker(), deadline(seconds)]);
        (model.search().may_post(knock).synthesize().unwrap(), model)
    };
    for (seconds, jobs) in [(2, vec![1]), (3, vec![1]), (4, vec![1, 3])] {
        let (Synthesis::Controller(controlled), _) = synthesis(seconds) else {
            panic!("the short job is in time");
        };
        let search = || controlled.search().may_post(knock);
        assert_eq!(search().verify(), Ok(Verdict::Holds));
        let is_found = |job: &i64| {
            let found = search().find(formula!(act == *job));
            matches!(found, Ok(sbp_runtime::Found::Trace(_)))
        };
        assert_eq!(Vec::from_iter([1, 3].into_iter().filter(is_found)), jobs);
    }
    let (Synthesis::Impossible(reason), model) = synthesis(1) else {
        panic!("the timeout goes before the event");
    };
    assert_mentions(
        reason.counterexample().replay(&model).unwrap_err(),
        &["too late"],
    );
}

#[test]
fn a_game_that_only_the_clock_wins_is_not_called_impossible() {
    let model = Model::new().with_all([worker(), quiet_hours()]);
    let synthesis = model.search().may_post(knock).synthesize().unwrap();
    assert_mentions(synthesis, &["incomplete", "clock", "add a scenario"]);

    // The short job is right until the second 2, and the long one from then on.
    let marked = model.with(marks(2));
    let Ok(Synthesis::Controller(controlled)) = marked.search().may_post(knock).synthesize() else {
        panic!("the timeout tells the two apart");
    };
    for (millis, job) in [(0, 1), (1999, 1), (2000, 3), (2500, 3)] {
        let mut run = controlled.clone().seed(millis).start();
        run.advance(Duration::from_millis(millis));
        run.post(knock);
        next_event(&mut run);
        assert_eq!(next_event(&mut run).get(act), job);
    }
}

/// `None` fails an assertion.
type Next = Option<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Spot {
    /// In seconds.
    timeout: Option<(u32, Next)>,
    /// Where each of its own two picks leads, if it asks.
    picks: Option<[Next; 2]>,
    needs_input: bool,
    on_knock: Option<Next>,
    /// On the other automaton's second pick.
    on_other: Option<Next>,
    is_hot: bool,
}

impl Spot {
    /// Where an event leads, if it wakes the automaton. A knock has the `act` 0.
    fn after(&self, me: i64, value: i64) -> Option<Next> {
        match value {
            0 => self.on_knock,
            _ if (value - 1) / 2 == me => self.picks.map(|it| it[(value as usize - 1) % 2]),
            _ => self.on_other.filter(|_| value % 2 == 0),
        }
    }
}

scenario!(
    fn waits(spot: Spot, me: i64) -> i64 {
        let own =
            formula!((act == 2 * me + 1 || act == 2 * me + 2) && (ready || !spot.needs_input));
        let asks = Vec::from_iter(spot.picks.map(|_| own));
        let wakes = formula!(any((0..=4)
            .filter(|it| spot.after(me, *it).is_some())
            .map(|it| act == it)));
        let event = match spot.is_hot {
            true => yield may_each(asks).wait_for(wakes).must_finish(),
            false => yield may_each(asks).wait_for(wakes),
        };
        event.get(act)
    }

    fn automaton(me: i64, spots: Vec<Spot>) {
        let mut at = 0;
        loop {
            let spot = spots[at];
            let value = match spot.timeout {
                Some((seconds, _)) => yield from(waits(spot, me)).timeout(SECOND * seconds),
                None => Some(yield from(waits(spot, me))),
            };
            let next = value.map_or(spot.timeout.map(|it| it.1), |it| spot.after(me, it));
            at = next.unwrap().expect("it fails");
        }
    }
);

/// Each automaton's spot and the ticks that it has left, and whose timer is to end next.
type Position = ([(usize, Option<u32>); 2], usize);
/// The controller wins a play if the highest priority that recurs is even.
type Move = Option<(Position, usize)>;

/// For each value of the input, the controller's moves and the outside's. With `is_paced`, time also
/// passes while a request can be met.
fn moves(
    automata: &[Vec<Spot>; 2],
    (now, turn): Position,
    (is_offered, is_paced): (bool, bool),
) -> [[Vec<Move>; 2]; 2] {
    let spot = |me: usize| automata[me][now[me].0];
    let take = |value: Option<i64>, could_wait: bool| {
        let (mut next, mut has_ended) = (now, now.map(|it| it.1.is_none()));
        for me in 0..2 {
            next[me].1 = now[me].1.map(|left| left - u32::from(value.is_none()));
            let late = spot(me).timeout.filter(|_| next[me].1 == Some(0));
            if let Some(to) = value.map_or(late.map(|it| it.1), |it| spot(me).after(me as i64, it))
            {
                next[me] = (to?, automata[me][to?].timeout.map(|it| it.0 * TICKS));
                has_ended[me] = true;
            }
        }
        let priority = match could_wait {
            _ if !spot(0).is_hot => 4,
            _ if has_ended[turn] && turn == 1 => 3,
            true => 2,
            false => 1,
        };
        Some(((next, turn ^ usize::from(has_ended[turn])), priority))
    };
    [false, true].map(|is_ready| {
        let asks = |it: Spot| it.picks.is_some() && (is_ready || !it.needs_input);
        let own = (1..=4).filter(|value| asks(spot((*value as usize - 1) / 2)));
        let own = Vec::from_iter(own.map(|value| take(Some(value), false)));
        let (mut outside, is_quiet) = (Vec::new(), own.is_empty());
        outside.extend((is_quiet || is_offered).then(|| take(Some(0), is_quiet)));
        if (is_quiet || is_paced) && now.iter().any(|it| it.1.is_some()) {
            outside.push(take(None, is_quiet));
        }
        [own, outside]
    })
}

/// Whether the automata's own picks can go on for ever from some pair of spots.
fn has_endless_burst(automata: &[Vec<Spot>; 2]) -> bool {
    let mut spots = Vec::from_iter((0..9).map(|it| [it / 3, it % 3]));
    for _ in 0..9 {
        let moves = spots.iter().flat_map(|spots| {
            let [_, [own, _]] = moves(automata, (spots.map(|it| (it, None)), 0), (false, false));
            own.into_iter().flatten()
        });
        spots = Vec::from_iter(moves.map(|((next, _), _)| next.map(|it| it.0)));
        spots.sort_unstable();
        spots.dedup();
    }
    !spots.is_empty()
}

/// Whether a controller wins, and whether any choice of events does.
fn solve_by_ticking(automata: &[Vec<Spot>; 2], outside: (bool, bool)) -> [bool; 2] {
    let first = [0, 1].map(|me| (0, automata[me][0].timeout.map(|it| it.0 * TICKS)));
    let (mut positions, mut numbers) = (vec![(first, 0)], HashMap::from([((first, 0), 0)]));
    let mut game = Vec::new();
    while let Some(position) = positions.get(game.len()).copied() {
        let mut number = |(to, priority): (Position, usize)| {
            let new = || (positions.len(), positions.push(to)).0;
            (*numbers.entry(to).or_insert_with(new), priority)
        };
        let numbered =
            |moves: Vec<Move>| Vec::from_iter(moves.iter().map(|it| it.map(&mut number)));
        let cases = moves(automata, position, outside).into_iter().flatten();
        game.push(Vec::from_iter(cases.map(numbered)));
    }
    /// One fixed point in another: a greatest for each even priority, and a least for each odd.
    fn solve(
        step: &dyn Fn(&[Vec<bool>]) -> Vec<bool>,
        size: usize,
        outer: &[Vec<bool>],
    ) -> Vec<bool> {
        if outer.len() == 4 {
            return step(outer);
        }
        let mut sets = [outer, &[vec![outer.len().is_multiple_of(2); size]]].concat();
        loop {
            let next = solve(step, size, &sets);
            if next == sets[outer.len()] {
                return next;
            }
            sets[outer.len()] = next;
        }
    }
    [true, false].map(|is_steered| {
        let step = |sets: &[Vec<bool>]| {
            let is_good = |it: &Option<(usize, usize)>| it.is_some_and(|it| sets[4 - it.1][it.0]);
            let is_won = |case: &[Vec<_>]| {
                (case[0].iter().all(is_good) || is_steered && case[0].iter().any(is_good))
                    && case[1].iter().all(is_good)
            };
            Vec::from_iter(game.iter().map(|cases| cases.chunks(2).all(is_won)))
        };
        solve(&step, game.len(), &[])[0]
    })
}

fn random_automaton(rng: &mut fastrand::Rng, may_be_hot: bool, failures: u8) -> Vec<Spot> {
    let spots = (0..3).map(|_| {
        let [late, first, second, knocked, other] =
            [0, 1, 1, 0, 1].map(|it| (rng.u8(..16) >= failures + it).then(|| rng.usize(..3)));
        let timeout = (rng.u8(..4) > 0).then(|| (rng.u32(1..=2), late));
        Spot {
            timeout,
            picks: (rng.u8(..3) == 0).then_some([first, second]),
            needs_input: timeout.is_some() && rng.bool(),
            on_knock: (rng.u8(..3) == 0).then_some(knocked),
            on_other: rng.bool().then_some(other),
            is_hot: may_be_hot && rng.u8(..3) > 0,
        }
    });
    spots.collect()
}

fn only_a_knock() -> Formula {
    formula!(knock && act == 0)
}

fn with_knocks(model: &Model, is_offered: bool) -> Search<'_> {
    match is_offered {
        true => model.search().may_offer(only_a_knock()),
        false => model.search().may_post(only_a_knock()),
    }
}

/// A host knocks and changes the input at random instants. The original takes each event too.
fn play(controlled: &Model, original: &Model, rng: &mut fastrand::Rng) {
    let (mut run, mut copy) = (
        controlled.clone().seed(rng.u64(..)).start(),
        original.start(),
    );
    for _ in 0..30 {
        run.set(ready, rng.bool()).unwrap();
        if let Step::Event(event) = run.step().unwrap() {
            copy.replay(&event).unwrap();
        } else if rng.bool() {
            run.post(only_a_knock());
        } else {
            let pause = Duration::from_millis(rng.u64(..1500));
            run.advance(pause.min(run.next_timeout().unwrap_or(pause)));
        }
    }
}

#[test]
fn slow_random_timed_games_are_won_where_a_fixed_point_that_ticks_says() {
    let (mut steered, mut lost, mut cycles, mut open) = (0, 0, 0, 0);
    for seed in seeds(30) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let is_live = seed % 2 == 0;
        let automata =
            [is_live, false].map(|it| random_automaton(&mut rng, it, u8::from(!is_live)));
        let model =
            Model::new().with_all([0, 1].map(|me| automaton(me as i64, automata[me].clone())));
        let is_offered = seed % 5 == 0;
        let verify = |model| with_knocks(model, is_offered).verify().unwrap() == Verdict::Holds;
        let setting = format!("seed {seed}: {automata:?}");
        // Time passes in an endless burst, and not in every state that has a request.
        let [may_be_won, may_hold] = solve_by_ticking(&automata, (is_offered, false));
        let [is_won, must_hold] =
            solve_by_ticking(&automata, (is_offered, has_endless_burst(&automata)));
        let holds = verify(&model);
        assert!(if holds { may_hold } else { !must_hold }, "{setting}");
        let synthesis = with_knocks(&model, is_offered).synthesize().unwrap();
        match (&synthesis, is_won) {
            (Synthesis::Controller(controlled), _) if may_be_won => {
                assert!(verify(controlled), "{setting}");
                steered += u64::from(!holds);
                play(controlled, &model, &mut rng);
            }
            (Synthesis::Impossible(reason), false) => {
                let found = reason.counterexample();
                let is_cycle = matches!(found.cause(), Cause::Cycle { .. });
                let error = found.replay(&model).err().map(|it| it.kind());
                assert_eq!(error, (!is_cycle).then_some(ErrorKind::Panic), "{setting}");
                (lost, cycles) = (lost + 1, cycles + u64::from(is_cycle));
            }
            (Synthesis::Incomplete(_), _) => open += 1,
            (other, _) => panic!("{other}\n{setting}"),
        }
    }
    let counts = format!("{steered} steered, {lost} lost, {cycles} by cycles, {open} open");
    println!("{counts}");
    assert!(
        steered > 3 && cycles > 1 && lost > cycles && open * 10 < lost,
        "{counts}"
    );
}
