//! The dining philosophers, through every analysis: find the deadlock, measure how often it
//! strikes, steer round it, mend it with one more scenario, prove that, and draw the states.
//!
//! An argument sets the number of seats. With 11, the proof is long enough to show its progress.

#[path = "shared/pictures.rs"]
mod pictures;

use std::error::Error;
use std::{env, process};

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Action {
    Take,
    Put,
}

scenario!(
    static seat: Int;
    static action: Action;
    /// A philosopher's left fork has the number of their seat.
    static fork: Int;

    /// A philosopher takes the left fork, then the right, eats, and puts them back.
    fn philosopher(me: usize, seats: usize) {
        let (left, right) = (me, (me + 1) % seats);
        loop {
            yield request(seat == me && action == Action::Take && fork == left);
            yield request(seat == me && action == Action::Take && fork == right);
            yield request(seat == me && action == Action::Put && fork == right);
            yield request(seat == me && action == Action::Put && fork == left);
        }
    }

    /// A fork is in one hand at a time.
    fn one_hand_at_a_time(number: usize) {
        let taken = formula!(action == Action::Take && fork == number);
        let put_back = formula!(action == Action::Put && fork == number);
        loop {
            yield wait_for(taken).block(put_back);
            yield wait_for(put_back).block(taken);
        }
    }

    /// The mend: the philosophers never all hold their left forks.
    fn waiter(seats: usize) {
        let starts = formula!(action == Action::Take && fork == seat);
        let finishes = formula!(action == Action::Put && fork == seat);
        let mut dining = 0;
        loop {
            let event = yield wait_for(starts || finishes).block(dining + 1 == seats && starts);
            dining = if event.holds(&starts) {
                dining + 1
            } else {
                dining - 1
            };
        }
    }
);

fn table(seats: usize) -> Model {
    Model::new()
        .with_all((0..seats).map(|me| philosopher(me, seats)))
        .with_all((0..seats).map(one_hand_at_a_time))
}

fn deadlocks(trace: &Trace) -> bool {
    matches!(trace.end(), End::Deadlock(_))
}

fn verify(model: &Model) -> Result<Verdict, sbp_runtime::Error> {
    model
        .search()
        .on_progress(|progress| println!("searched {progress}"))
        .verify()
}

fn seats_from(arguments: &[String]) -> Result<usize, String> {
    match arguments {
        [] => Ok(5),
        [number] => match number.parse() {
            Ok(seats @ 2..) => Ok(seats),
            _ => Err(format!("`{number}` is not a number of seats, 2 or more")),
        },
        _ => Err("the only argument is the number of seats".into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    const RUNS: usize = 200;
    const STEPS: usize = 30;
    let seats = seats_from(&Vec::from_iter(env::args().skip(1))).unwrap_or_else(|why| {
        eprintln!("error: {why}");
        process::exit(2)
    });
    let model = table(seats);

    println!("Can {seats} philosophers deadlock?");
    println!("{}", verify(&model)?);

    println!("\nHow often do they, within {STEPS} events?");
    println!("{}", model.sample(RUNS, STEPS, deadlocks)?);

    println!("\nAnd if each run looks one event ahead?");
    println!(
        "{}",
        model.clone().look_ahead(1).sample(RUNS, STEPS, deadlocks)?
    );

    println!("\nWith a waiter, is every run free of deadlock?");
    println!("{}", verify(&model.with(waiter(seats)))?);

    println!("\nThe states of two philosophers, and one philosopher's scenario:");
    let graph = table(2).explore()?;
    pictures::save("philosophers.dot", &graph.to_dot())?;
    pictures::save("philosophers.mmd", &graph.to_mermaid())?;
    pictures::save("philosopher.dot", &philosopher(0, 2).to_dot())?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The counts are those that BPpy finds.
    #[test]
    fn the_table_has_the_known_states_and_one_deadlock() {
        for (seats, states) in [(2, 10), (3, 35), (4, 118), (5, 392), (6, 1297)] {
            let graph = table(seats).explore().unwrap();
            assert!(graph.is_complete());
            assert_eq!((graph.states(), graph.deadlocks()), (states, 1));
        }
    }

    #[test]
    fn the_deadlock_is_everyone_taking_the_left_fork() {
        let Verdict::Violated(counterexample) = table(5).verify().unwrap() else {
            panic!("no deadlock was found");
        };
        let parts = |event: &Event| (event.get(seat), event.get(action), event.get(fork));
        let mut moves: Vec<_> = counterexample.events().iter().map(parts).collect();
        moves.sort_by_key(|(who, ..)| *who);
        assert_eq!(
            moves,
            Vec::from_iter((0..5).map(|who| (who, Action::Take, who)))
        );
        let mut run = counterexample.replay(&table(5)).unwrap();
        assert!(matches!(run.step().unwrap(), Step::Deadlock(_)));
    }

    /// Where all hold their left forks, each is yet to eat or has eaten. They cannot all have
    /// eaten, since the last to eat held a neighbour's left fork.
    #[test]
    fn the_waiter_removes_just_the_states_where_all_hold_their_left_forks() {
        let graph = table(5).with(waiter(5)).explore().unwrap();
        let removed = 2_usize.pow(5) - 1;
        assert_eq!(graph.verdict(), Verdict::Holds);
        assert_eq!(graph.states(), 392 - removed);
    }

    #[test]
    fn with_the_waiter_everyone_eats_and_no_fork_is_shared() {
        let trace = table(5).with(waiter(5)).run(400).unwrap();
        assert_eq!(trace.end(), &End::StepLimit);
        let (mut holders, mut meals) = ([None; 5], [0; 5]);
        for event in trace.events() {
            let (who, which) = (event.get(seat) as usize, event.get(fork) as usize);
            match event.get(action) {
                Action::Take => assert_eq!(holders[which].replace(who), None),
                Action::Put => assert_eq!(holders[which].take(), Some(who)),
            }
            meals[who] +=
                usize::from(holders[who] == Some(who) && holders[(who + 1) % 5] == Some(who));
        }
        assert!(!meals.contains(&0), "{meals:?}");
    }

    /// After the first fork is taken two moves are open, and one of them is fatal.
    #[test]
    fn two_philosophers_deadlock_at_once_half_the_time() {
        let estimate = table(2).sample(400, 3, deadlocks).unwrap();
        assert!((estimate.probability() - 0.5).abs() < 0.1, "{estimate}");
    }

    #[test]
    fn looking_ahead_avoids_the_deadlock() {
        let stuck = |model: Model| model.sample(1000, 20, deadlocks).unwrap().held();
        assert!(stuck(table(3)) > 0);
        assert_eq!(stuck(table(3).look_ahead(1)), 0);
    }

    #[test]
    fn a_table_needs_two_seats() {
        assert_eq!(seats_from(&["2".into()]), Ok(2));
        for wrong in ["1", "-3", "many"] {
            let why = seats_from(&[wrong.into()]).unwrap_err();
            assert!(why.contains(wrong), "{why}");
        }
    }
}
