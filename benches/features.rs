//! `cargo bench --bench features` prints what timeouts, fairness and data cost, each against a
//! model without them, and how fast `traces` is. It fails if a target is missed.

#[path = "../examples/lru_cache/rules.rs"]
mod lru_cache;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use sbp_runtime::prelude::*;

const NODES: i64 = 200;
const STEPS: usize = 200_000;
const SEATS: usize = 10;
const MIN_EVENTS_A_SECOND: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Message {
    Nothing,
    Token(i64),
}

scenario!(
    static token: Int;
    static message: Message;
    static who: Int;
    static fork: Int;
    static takes: Bool;
    #[range(-1000..=1000)]
    static amount: Int;
    static balance: Int;

    fn account() {
        loop {
            yield request(amount != 0).must(balance == balance.previous() + amount && balance >= 0);
        }
    }

    fn node(at: i64) {
        if at == 0 {
            yield request(token == 1);
        }
        loop {
            yield wait_for(token == at);
            yield request(token == (at + 1) % NODES);
        }
    }

    fn node_with_data(at: i64) {
        if at == 0 {
            yield request(message == Message::Token(1));
        }
        loop {
            yield wait_for(message == Message::Token(at));
            yield request(message == Message::Token((at + 1) % NODES));
        }
    }

    fn sleeper(seconds: u64) {
        yield timeout(Duration::from_secs(seconds));
    }

    /// It takes the lower fork first, so there is no deadlock.
    fn philosopher(me: usize) {
        let (first, second) = (me.min((me + 1) % SEATS), me.max((me + 1) % SEATS));
        loop {
            for (taking, at) in [
                (true, first),
                (true, second),
                (false, second),
                (false, first),
            ] {
                yield request(who == me && takes == taking && fork == at).strongly_fair();
            }
        }
    }

    fn one_hand(at: usize) {
        loop {
            yield wait_for(takes && fork == at);
            yield wait_for(!takes && fork == at).block(takes && fork == at);
        }
    }

    fn eats(me: usize, must: bool) {
        let done = formula!(who == me && !takes);
        loop {
            match must {
                true => yield wait_for(done).must_finish(),
                false => yield wait_for(done),
            };
            yield wait_for(who == me && takes);
        }
    }
);

fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

fn stepping(model: &Model) -> f64 {
    let mut run = model.start();
    seconds(|| (0..STEPS).for_each(|_| assert!(matches!(run.step(), Ok(Step::Event(_))))))
}

fn verifying(model: &Model) -> f64 {
    seconds(|| assert_eq!(model.search().threads(1).verify(), Ok(Verdict::Holds)))
}

/// Whether the median of `with`, taken in turns with `without`, is at most `most` times as long.
fn compare(name: &str, time: fn(&Model) -> f64, [with, without]: [&Model; 2], most: f64) -> bool {
    let (mut slow, mut fast): (Vec<f64>, Vec<f64>) =
        (0..7).map(|_| (time(with), time(without))).unzip();
    slow.sort_by(f64::total_cmp);
    fast.sort_by(f64::total_cmp);
    let ratio = slow[3] / fast[3];
    let mark = if ratio <= most { "" } else { ": MISSED" };
    println!(
        "{name}: {:.3} s against {:.3} s, {ratio:.2} times (at most {most}{mark})",
        slow[3], fast[3]
    );
    ratio <= most
}

/// Whether the median rate of seven batches of runs meets the target.
fn generate(name: &str, model: &Model) -> bool {
    let (traces, mut runner) = (model.traces(60), TestRunner::deterministic());
    let mut rates = [(); 7].map(|()| {
        let mut events = 0;
        let mut one = |_| {
            events += traces
                .new_tree(&mut runner)
                .unwrap()
                .current()
                .events()
                .len()
        };
        let time = seconds(|| (0..500).for_each(&mut one));
        events as f64 / time
    });
    rates.sort_by(f64::total_cmp);
    let (rate, least) = (rates[3], MIN_EVENTS_A_SECOND);
    let mark = if rate >= least { "" } else { ": MISSED" };
    println!("traces of {name}: {rate:.0} events a second (at least {least}{mark})");
    rate >= least
}

fn main() -> ExitCode {
    // `cargo test --benches` starts this too, unoptimized and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let ring = Model::new().with_all((0..NODES).map(node));
    let sleepers = ring.clone().with_all((1..=100_000).map(sleeper));
    let data = Model::new().with_all((0..NODES).map(node_with_data));
    let table = Model::new().with_all((0..SEATS).flat_map(|it| [philosopher(it), one_hand(it)]));
    let [live, safe] = [true, false].map(|must| table.clone().with(eats(0, must)));
    let met = [
        compare(
            "a ring beside 100,000 sleeping timeouts",
            stepping,
            [&sleepers, &ring],
            1.1,
        ),
        compare(
            "a ring on an enum with a field",
            stepping,
            [&data, &ring],
            1.3,
        ),
        compare(
            "liveness under strong fairness, against safety",
            verifying,
            [&live, &safe],
            3.0,
        ),
        generate("an account", &Model::new().with(account())),
        generate("the LRU cache", &lru_cache::model()),
    ];
    ExitCode::from(u8::from(met.contains(&false)))
}
