//! The check for a formula that can never hold, against z3.

use fastrand::Rng;
use sbp_runtime::prelude::*;

use super::expansion;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Off,
    Hot,
    Cold,
}

/// Declares the variables for z3, and keeps their text for the check.
macro_rules! declare {
    ($($declarations:tt)*) => {
        scenario!($($declarations)*);
        const DECLARATIONS: &str = stringify!($($declarations)*);
    };
}

declare! {
    static on: Bool;
    static flags: [Bool; 2];
    static count: Int;
    #[range(0..3)]
    static digit: Int;
    static speed: Real;
    #[range(-1..=2.5)]
    static angle: Real;
    #[range(0.5..2.0)]
    static share: Real;
    static tap: Tap;
}

scenario!(
    static imported: Real;

    fn ask(constraint: Formula) {
        yield request(constraint);
    }
);

/// A formula as its text, and as what that means.
type Written<S = Bool> = (String, Formula<S>);

macro_rules! written {
    ($($formula:expr),*) => { [$((stringify!($formula).to_owned(), formula!($formula))),*] };
}

struct Writer {
    random: Rng,
    /// Whether to write only what the check should always decide.
    is_decidable: bool,
}

impl Writer {
    fn pick<T, const N: usize>(&mut self, items: [T; N]) -> T {
        self.random.choice(items).unwrap()
    }

    fn constraint(&mut self, depth: u32) -> Written {
        if depth == 0 {
            return self.atom();
        }
        let [(p, left), (q, right)] = [(); 2].map(|()| self.constraint(depth - 1));
        match self.random.u32(..10) {
            0 => (format!("!({p} || {q})"), formula!(!(left || right))),
            1 => (format!("({p} || {q})"), formula!(left || right)),
            2 => (format!("implies({p}, {q})"), formula!(implies(left, right))),
            3 => {
                let (test, condition) = self.atom();
                let text = format!("(if {test} {{ {p} }} else {{ {q} }})");
                (text, formula!(if condition { left } else { right }))
            }
            4 if !self.is_decidable => (format!("({p} != {q})"), formula!(left != right)),
            5 => (format!("(!{p})"), formula!(!left)),
            _ => (format!("({p} && {q})"), formula!(left && right)),
        }
    }

    fn atom(&mut self) -> Written {
        let (text, formula) = match self.random.u32(..8) {
            0 => self.pick(written!(on, !on, flags[0], !flags[0], flags[1], !flags[1])),
            1 if self.is_decidable => {
                self.pick(written!(tap == Tap::Hot, Tap::Cold == tap, tap != Tap::Hot))
            }
            1 => self.pick(written!(
                tap == Tap::Off,
                tap != Tap::Off,
                tap != Tap::Hot,
                tap != Tap::Cold
            )),
            2 if !self.is_decidable => {
                let term = self.pick(written!(
                    imported,
                    speed + 1,
                    angle * 2,
                    -share,
                    speed - count
                ));
                self.comparison(term)
            }
            3..=5 => {
                let name = self.pick(written!(speed, angle, share));
                self.comparison(name)
            }
            _ => {
                let (name, term) = self.pick(written!(count, digit));
                self.comparison((name, formula!(term + 0.0)))
            }
        };
        (format!("({text})"), formula)
    }

    fn comparison(&mut self, term: Written<Real>) -> Written {
        let literal = self.pick(["-1.5", "-1", "0", "0.5", "1", "1.0", "2", "2.5", "3", "9"]);
        let value: f64 = literal.parse().unwrap();
        let mut sides = [term, (literal.to_owned(), formula!(value))];
        self.random.shuffle(&mut sides);
        let [(p, left), (q, right)] = sides;
        let (text, formula) = self.pick(written!(
            left < right,
            left <= right,
            left == right,
            left != right,
            left >= right,
            left > right
        ));
        (text.replace("left", &p).replace("right", &q), formula)
    }
}

/// For each formula: its text, whether the macro rejects it, and whether z3 finds it impossible.
fn verdicts(is_decidable: bool) -> Vec<(String, bool, bool)> {
    let random = Rng::with_seed(u64::from(is_decidable));
    let mut writer = Writer {
        random,
        is_decidable,
    };
    let verdict = |index: u32| {
        let (text, formula) = writer.constraint(index % 4);
        let code = expansion(&format!(
            "{DECLARATIONS} fn ask() {{ yield must({text}); }}"
        ));
        let model = Model::new().with(ask(formula)).shortcuts(false);
        let is_impossible = model.run(1).unwrap().events().is_empty();
        (
            text,
            code.to_string().contains("can never hold"),
            is_impossible,
        )
    };
    let verdicts: Vec<_> = (0..600).map(verdict).collect();
    let rejected = verdicts
        .iter()
        .filter(|(_, is_rejected, _)| *is_rejected)
        .count();
    assert!(
        (60..540).contains(&rejected),
        "{rejected} are too one-sided to tell"
    );
    verdicts
}

#[test]
fn what_can_hold_is_never_rejected() {
    for (text, is_rejected, is_impossible) in verdicts(false) {
        assert!(is_impossible || !is_rejected, "{text}");
    }
}

#[test]
fn names_against_literals_are_decided_exactly() {
    for (text, is_rejected, is_impossible) in verdicts(true) {
        assert_eq!(is_rejected, is_impossible, "{text}");
    }
}

#[test]
fn a_formula_that_takes_too_much_work_passes() {
    let is_rejected = |pairs: usize| {
        let choices: String = (0..pairs).map(|i| format!("(p{i} || q{i}) && ")).collect();
        let source = format!("fn ask() {{ yield must({choices} (y || z) && !y && !z); }}");
        expansion(&source).to_string().contains("can never hold")
    };
    assert!(is_rejected(3));
    assert!(!is_rejected(60));
}

#[test]
fn a_name_that_may_change_within_the_formula_is_unknown() {
    for formula in [
        "stack[0] && stack.remove(0) && !stack[0]",
        "ready && reset(&mut ready) && !ready",
        "ready && { ready = false; true } && !ready",
    ] {
        let code = expansion(&format!("fn ask() {{ yield must({formula}); }}"));
        assert!(!code.to_string().contains("compile_error"), "{formula}");
    }
}
