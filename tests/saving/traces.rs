//! Traces from JSON.

use std::time::Duration;

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::{assert_fails, seeds};
use crate::random;
use crate::released::*;

const VALUES: &str = include_str!("fixtures/released_values.json");
const NAMES: &str = include_str!("fixtures/released_names.json");

#[derive(Clone, Debug, PartialEq, Sort)]
enum Parcel {
    Empty,
    Pair(u8, bool),
    Sent {
        to: String,
        via: [Option<Option<Tap>>; 2],
    },
}

scenario!(
    static parcel: Option<Parcel>;

    /// It mentions `second` from the start, and `first` only after some timeouts.
    fn late(first: Var<Int>, second: Var<Int>, pauses: Vec<u64>) {
        for pause in pauses {
            yield must(second == 0).timeout(Duration::from_secs(pause));
        }
        yield request(first == 1 && second == 2);
    }

    fn ships() {
        yield request(parcel == Some(Parcel::Pair(255, true)));
        yield timeout(Duration::from_millis(1500));
        let stamp = Var::<Int>::new("stamp");
        yield request(stamp == 1);
        yield request(
            parcel
                == Some(Parcel::Sent {
                    to: "\"é\n".into(),
                    via: [Some(None), None],
                }),
        );
        yield timeout(Duration::from_nanos(1));
        yield request(parcel == Some(Parcel::Empty));
    }
);

#[test]
fn the_first_releases_values() {
    let trace = awkward_values().trace_from_json(VALUES).unwrap();
    let [first, second, third, fourth] = trace.events() else {
        panic!("{trace}")
    };
    assert!(first.holds(&formula!(
        hot && tap == Tap::Right && temp * 3 == -101 && offset == 2
    )));
    assert_eq!(
        (second.get(north::level), second.get(temp)),
        (9_007_199_254_740_995, 0.1)
    );
    assert_eq!(third.get(temp), -0.618_033_988_749_894_9);
    assert_eq!((fourth.get(south::level), fourth.get(doses[1])), (4, 9));
    assert_eq!(trace.end(), &End::Idle);
}

#[test]
fn the_first_releases_names() {
    let (model, vars) = awkward_names();
    let trace = model.trace_from_json(NAMES).unwrap();
    let values = trace
        .events()
        .iter()
        .map(|event| vars.map(|it| event.get(it)));
    assert_eq!(Vec::from_iter(values), [[0, 0, 2], [0, 1, 0], [0, 0, 0]]);
    assert_eq!(trace.events()[2].to_string(), "x = 3");
    assert!(matches!(trace.end(), End::Deadlock(_)));
}

#[test]
fn data_and_times() {
    let model = Model::new().with(ships());
    let json = model.run(9).unwrap().to_json();
    let trace = model.trace_from_json(&json).unwrap();
    let times = trace.events().iter().map(|event| event.time().as_nanos());
    assert_eq!(
        Vec::from_iter(times),
        [0, 1_500_000_000, 1_500_000_000, 1_500_000_001]
    );
    assert_eq!(trace.to_json(), json);
    let written: serde_json::Value = serde_json::from_str(&json).unwrap();
    let flags = (0..4).map(|step| written["events"][step]["after_timeouts"].as_bool());
    assert!(flags.eq([None, Some(true), Some(true), Some(true)]));
    let early = json.replace("\"1.5\"", "1.25");
    assert_fails(
        model.trace_from_json(&early),
        ErrorKind::NotAllowed,
        &["step 2"],
    );
}

#[test]
fn random_runs_come_back() {
    for seed in seeds(30) {
        let model = random::model(seed).0;
        let json = model.run(12).unwrap().to_json();
        let read = model.trace_from_json(&json);
        let read = read.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(read.to_json(), json, "seed {seed}");
    }
}

#[test]
fn namesakes_that_timeouts_bring_in_keep_their_columns() {
    for pauses in [vec![1], vec![1, 1], vec![0, 0], vec![1, 0, 0]] {
        let [first, second] = ["twin"; 2].map(Var::new);
        let model = Model::new().with(late(first, second, pauses));
        let trace = model.run(9).unwrap();
        assert_eq!(model.trace_from_json(&trace.to_json()), Ok(trace));
    }
}

#[test]
fn text_as_editors_and_other_tools_write_it() {
    let model = awkward_values();
    for text in [
        format!("\u{feff}{VALUES}"),
        VALUES.replace('\n', "\r\n"),
        VALUES.replace("\"0.1\"", "0.1").replace(": 4", ": 4.0"),
        VALUES.replace("\"9007199254740995\"", "9007199254740995"),
    ] {
        assert_eq!(model.trace_from_json(&text), model.run(9));
    }
}

#[test]
fn what_is_wrong_is_named() {
    use ErrorKind::{NotAllowed, Unreadable};
    for (old, new, kind, words) in [
        ("\"Right\"", "\"Up\"", Unreadable, ["step 1", "`Tap`"]),
        (
            "\"Right\"",
            "\"Left\"",
            NotAllowed,
            ["step 1", "cannot replay"],
        ),
        ("\"hot\"", "\"warm\"", Unreadable, ["no variable", "`warm`"]),
        (": 9", ": 10", Unreadable, ["step 4", "range"]),
        ("\"0.1\"", "\"1/0\"", Unreadable, ["step 2", "`temp`"]),
        ("root(1", "root(3", Unreadable, ["step 3", "`temp`"]),
        ("root(1", "root(2", NotAllowed, ["step 3", "cannot replay"]),
        (
            "\"step\": 2",
            "\"step\": 3",
            Unreadable,
            ["step 2", "missing"],
        ),
        (
            "\"idle\"",
            "\"deadlock\"",
            NotAllowed,
            ["deadlock", "is idle"],
        ),
        ("\"end\"", "", Unreadable, ["cannot read", "line"]),
    ] {
        assert_fails(
            awkward_values().trace_from_json(&VALUES.replace(old, new)),
            kind,
            &words,
        );
    }
    assert_fails(
        awkward_values().trace_from_json(&"[".repeat(100_000)),
        Unreadable,
        &[],
    );
}
