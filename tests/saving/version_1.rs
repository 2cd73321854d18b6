//! A run that was saved in version 1 of the format. Neither the fixture nor the code of these
//! scenarios may ever change.

use std::sync::Arc;
use std::time::Duration;

use sbp_runtime::prelude::*;
use serde::{Deserialize, Serialize};

use crate::common::*;

pub const BYTES: &[u8] = include_bytes!("fixtures/version_1.run");

#[derive(Clone, Debug, PartialEq, Sort)]
enum Job {
    Rest,
    Print {
        title: String,
        #[range(1..=9)]
        copies: u8,
    },
}

#[derive(Clone, Serialize, Deserialize)]
struct Tally {
    pages: u64,
    ratio: f64,
    last: Option<Event>,
}

scenario!(
    static job: Option<Job>;
    #[range(0..=99)]
    static trays: [Int; 2];
    static side: Real;
    #[input]
    static paper: Int;
    #[posted]
    static jam: Bool;

    fn office(titles: Vec<String>, scale: impl Fn(u64) -> u64 + Clone + Send + 'static) {
        let mut tally = Tally {
            pages: 0,
            ratio: f64::NAN,
            last: None,
        };
        let square = yield request(side * side == 2 && side > 0);
        spawn(inspector(square, Arc::new(7), Job::Rest));
        for (title, copies) in titles.into_iter().zip(2u8..) {
            let printed = yield from(print(title, copies))
                .block(jam)
                .timeout(Duration::from_secs(30));
            tally.pages += printed.as_ref().map_or(0, |it| it.get(trays[1]) as u64);
            tally.last = printed;
        }
        assert!(tally.ratio.is_nan() && tally.last.is_some());
        yield request(trays[0] == scale(tally.pages));
    }

    fn print(title: String, copies: u8) -> Event {
        yield request(job == Some(Job::Print { title, copies }));
        yield request(
            trays[1]
                <= paper
                    + match job.previous() {
                        Some(Job::Print { copies, .. }) => copies,
                        _ => 0,
                    },
        )
        .maximize(trays[1])
    }

    fn inspector(square: Event, tray: Arc<i64>, then: Job) {
        yield soft(trays[0] != 1, 2).timeout(Duration::from_secs(20));
        yield request(side == square.exact(side) && trays[0] == *tray && job == Some(then));
    }

    fn meter(var: Var<Int>) {
        yield wait_for(jam);
        yield request(var == 3);
    }
);

pub fn model() -> Model {
    let titles = ["memo", "plan", "list"].map(String::from).to_vec();
    Model::new()
        .with(office(titles, |pages| pages * 2))
        .with(meter(Var::with_range("toner", 0..=5)))
}

/// The run that the fixture holds.
fn original() -> Run {
    let mut run = model().start();
    run.set(paper, 10).unwrap();
    steps(&mut run, 4);
    run.advance(Duration::from_secs(5));
    run.post(formula!(jam));
    run
}

#[test]
fn it_goes_on_as_its_program_says() {
    for mut run in [model().restore(BYTES).unwrap(), original()] {
        assert_eq!(
            (run.now(), run.next_timeout()),
            (Duration::from_secs(5), Some(Duration::from_secs(15)))
        );
        let mut events = Vec::new();
        for at in 0..7 {
            run.advance(Duration::from_secs(if at == 6 { 15 } else { 0 }));
            let Ok(Step::Event(event)) = run.step() else {
                panic!("{run:?}")
            };
            events.push(event);
        }
        assert_eq!([0, 2].map(|at| events[at].get(trays[1])), [10 + 3, 10 + 4]);
        assert_eq!(
            events[1].get(job),
            Some(Job::Print {
                title: "list".into(),
                copies: 4
            })
        );
        assert_eq!(events[3].get(trays[0]), 2 * (12 + 13 + 14));
        assert!(events[4].get(jam) && events[5].to_string().contains("toner = 3"));
        assert!(events[6].holds(&formula!(
            side * side == 2 && trays[0] == 7 && job == Some(Job::Rest)
        )));
    }
}
