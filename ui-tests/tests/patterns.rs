//! Formulas with random patterns agree with Rust's own `match`. `generator/` writes them.

use fastrand::Rng;
use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Light {
    Red,
    Amber,
    G,
}

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
struct Pair(bool, #[range(-9..=9)] i8);

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
struct Spot {
    #[range(-9..=9)]
    at: i8,
    light: Light,
    on: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Message {
    Nothing,
    One(#[range(-9..=9)] i8),
    Two(#[range(-9..=9)] i8, #[range(-9..=9)] i8),
    Named {
        spot: Spot,
        #[range(-9..=9)]
        row: [i8; 3],
    },
    Deep(Option<Pair>, Light),
}

type Sent = Option<Message>;

struct Case {
    text: &'static str,
    rust: fn(Sent, Light) -> i8,
    on_terms: fn(Formula<Sent>, Var<Light>) -> Formula<Int>,
    on_a_term_and_a_value: fn(Var<Sent>, Light) -> Formula<Int>,
    on_values: fn(Sent, Light) -> Formula<Int>,
}

#[allow(warnings, clippy::all)]
mod cases {
    use super::{Light::Amber, Message::Two, *};

    type Alias = Message;
    const STOP: Light = Light::Red;
    const ONE: i8 = 1;

    include!(concat!(env!("OUT_DIR"), "/patterns.rs"));
}

scenario!(
    static sent: Sent;
    static copy: Sent;
    static signal: Light;
    static coin: Bool;

    fn ask(wanted: Formula) {
        yield request(wanted);
    }
);

fn event_of(wanted: Formula) -> Option<Event> {
    let trace = Model::new().with(ask(wanted)).run(1).unwrap();
    trace.events().first().cloned()
}

fn any_light(rng: &mut Rng) -> Light {
    rng.choice([Light::Red, Light::Amber, Light::G]).unwrap()
}

fn any_message(rng: &mut Rng) -> Sent {
    let row = [(); 3].map(|()| rng.i8(-2..=2));
    let (at, light) = (rng.i8(-2..=2), any_light(rng));
    let on = rng.bool().then(|| rng.bool());
    Some(match rng.u8(..9) {
        0 => return None,
        1 => Message::Nothing,
        2 => Message::One(at),
        3 | 4 => Message::Two(at, row[0]),
        5 | 6 => Message::Deep(on.map(|on| Pair(on, at)), light),
        _ => Message::Named {
            spot: Spot { at, light, on },
            row,
        },
    })
}

#[test]
fn a_pattern_has_the_value_that_rust_gives() {
    let (mut rng, mut fitted) = (Rng::with_seed(1), 0);
    for _ in 0..100 {
        let (message, light) = (any_message(&mut rng), any_light(&mut rng));
        let other = any_message(&mut rng);
        let event = event_of(formula!(sent == message && signal == light)).unwrap();
        for case in cases::CASES {
            let expected = (case.rust)(message, light);
            fitted += usize::from(expected != 0);
            let terms = [
                (case.on_terms)(sent.into(), signal),
                (case.on_terms)(formula!(message), signal),
                (case.on_terms)(formula!(if coin { other } else { message }), signal),
                (case.on_a_term_and_a_value)(sent, light),
                (case.on_values)(message, light),
            ];
            for term in terms {
                let context = || format!("{}\nas {term}\non {message:?}, {light:?}", case.text);
                assert_eq!(event.exact(&term), expected.into(), "{}", context());
            }
        }
    }
    assert!(fitted > 300, "only {fitted} fitted");
}

#[test]
fn what_the_solver_finds_fits_in_rust() {
    let mut rng = Rng::with_seed(2);
    for case in cases::CASES {
        let values = (0..200).map(|_| (case.rust)(any_message(&mut rng), any_light(&mut rng)));
        let wanted = values.max().unwrap();
        let term = (case.on_terms)(copy.into(), signal);
        let event = event_of(formula!(term == wanted && sent == copy)).expect(case.text);
        let found = (case.rust)(event.get(sent), event.get(signal));
        assert_eq!(found, wanted, "{}\non {event}", case.text);
    }
}

#[test]
fn terms_are_equal_when_their_values_are() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..500 {
        let (one, other) = (any_message(&mut rng), any_message(&mut rng));
        let event = event_of(formula!(sent == one && copy == other)).unwrap();
        let equalities = [
            formula!(sent == copy),
            formula!(!(sent != other)),
            formula!(copy == if coin { sent } else { one }),
            formula!(!distinct([sent, copy])),
        ];
        for equal in equalities {
            assert_eq!(event.holds(&equal), one == other, "{equal} on {event}");
        }
    }
}
