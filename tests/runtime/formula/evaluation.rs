//! The runtime's evaluator, z3 and the oracle give a random formula one value.

use fastrand::Rng;
use sbp_runtime::Number;
use sbp_runtime::prelude::*;

use crate::common::{next_event, request_each};
use crate::oracle::{Generator, Name, Point, seeds};

scenario!(
    static truth: Bool;
    static result: Real;
    static whole: [Int; 2];
    static real: [Real; 2];
);

/// One run for all the requests, with each put to z3.
fn solved_by_z3(requests: impl Iterator<Item = Formula>) -> Run {
    let requests = request_each(requests.collect());
    Model::new().with(requests).shortcuts(false).start()
}

#[test]
fn slow_on_logic_and_small_integers() {
    let cases: Vec<_> = seeds(600)
        .map(|seed| {
            let mut random = Generator::new(6000 + seed);
            random.nonlinear = true;
            (random.claim(3), random.term(3), random.point())
        })
        .collect();
    let mut run = solved_by_z3(cases.iter().map(|(claim, term, at)| {
        let pins = Name::CHOSEN.map(|name| name.is(at[name]));
        formula!(all(pins) && truth == claim.formula() && result == term.formula())
    }));
    for (claim, term, at) in &cases {
        at.set_inputs(&mut run);
        let event = next_event(&mut run);
        assert_eq!(Point::DEFAULT.updated_by(&event), *at);
        let (by_z3, natively) = (event.get(truth), event.holds(&claim.formula()));
        assert_eq!(
            [by_z3, natively],
            [claim.holds(at); 2],
            "{claim:?} at {at:?}"
        );
        let found = [event.exact(result), event.exact(term.formula())];
        assert_eq!(
            found,
            [term.value(at); 2].map(Number::from),
            "{term:?} at {at:?}"
        );
    }
}

/// In lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug)]
struct Fraction(i128, i128);

impl Fraction {
    /// A zero denominator gives 0.
    fn new(numerator: i128, denominator: i128) -> Self {
        let (mut gcd, mut rest) = (numerator.abs(), denominator.abs());
        while rest != 0 {
            (gcd, rest) = (rest, gcd % rest);
        }
        match denominator.signum() {
            0 => Self(0, 1),
            sign => Self(sign * numerator / gcd, denominator.abs() / gcd),
        }
    }
}

/// Random terms over both sorts of number, each with its value.
struct Terms {
    rng: Rng,
    wholes: [i64; 2],
    tenths: [i64; 2],
}

impl Terms {
    fn pins(&self) -> Formula {
        let pin = |i: usize| {
            formula!(whole[i] == self.wholes[i] && real[i] == self.tenths[i] as f64 / 10.0)
        };
        formula!(all([0, 1].map(pin)))
    }

    fn integer(&mut self, depth: u32) -> (Formula<Int>, i128) {
        let Some(depth) = depth.checked_sub(1) else {
            let i = self.rng.usize(..2);
            return (whole[i].into(), self.wholes[i].into());
        };
        let ((f, a), (g, b)) = (self.integer(depth), self.integer(depth));
        let k = self.rng.choice([-7, -2, -1, 1, 3, 10]).unwrap();
        match self.rng.u8(..9) {
            0 => (formula!(f + g), a + b),
            1 => (formula!(k - f), k - a),
            2 => (formula!(f * g), a * b),
            3 => (formula!(f / g), a.checked_div(b).unwrap_or(0)),
            4 => (formula!(f % g), a.checked_rem(b).unwrap_or(a)),
            5 => (formula!(f / k), a / k),
            6 => (formula!(f % k), a % k),
            7 => (formula!(k / g), k.checked_div(b).unwrap_or(0)),
            _ => (formula!(k % g), k.checked_rem(b).unwrap_or(k)),
        }
    }

    fn real(&mut self, depth: u32) -> (Formula<Real>, Fraction) {
        let Some(depth) = depth.checked_sub(1) else {
            let i = self.rng.usize(..2);
            return (real[i].into(), Fraction::new(self.tenths[i].into(), 10));
        };
        let ((f, Fraction(a, b)), (g, Fraction(c, d))) = (self.real(depth), self.real(depth));
        let (n, i) = self.integer(depth.min(1));
        let (less, more) = match a * d < c * b {
            true => ((a, b), (c, d)),
            false => ((c, d), (a, b)),
        };
        let (formula, (numerator, denominator)) = match self.rng.u8(..12) {
            0 => (formula!(f + g), (a * d + c * b, b * d)),
            1 => (formula!(f - n), (a - i * b, b)),
            2 => (formula!(f * g), (a * c, b * d)),
            3 => (formula!(f / g), (a * d, b * c)),
            4 => (formula!(n / f), (i * b, a)),
            5 => (formula!(f / n), (a, b * i)),
            6 => (formula!(n / 0.3), (i * 10, 3)),
            7 => (formula!(-abs(f) * 0.1), (-a.abs(), b * 10)),
            8 => (formula!(min(f, g)), less),
            9 => (formula!(max(f, g)), more),
            10 => (formula!(max(n, f)), (a.max(i * b), b)),
            _ => (
                formula!(if f <= n { n } else { g }),
                if a <= i * b { (i, 1) } else { (c, d) },
            ),
        };
        (formula, Fraction::new(numerator, denominator))
    }
}

#[test]
fn on_fractions_and_on_division_with_every_sign_and_by_zero() {
    let cases: Vec<_> = seeds(500)
        .map(|seed| {
            let mut rng = Rng::with_seed(seed);
            let mut value = || {
                if rng.u8(..5) == 0 {
                    0
                } else {
                    rng.i64(-25..=25)
                }
            };
            let (wholes, tenths) = ([value(), value()], [value(), value()]);
            let mut terms = Terms {
                rng,
                wholes,
                tenths,
            };
            let (term, expected) = match terms.integer(2) {
                (term, value) if seed % 2 == 0 => (formula!(term + 0.0), Fraction(value, 1)),
                _ => terms.real(2),
            };
            (terms.pins(), term, expected)
        })
        .collect();
    let requests = cases
        .iter()
        .map(|(pins, term, _)| formula!(pins && result == term));
    let mut run = solved_by_z3(requests);
    for (pins, term, Fraction(numerator, denominator)) in &cases {
        let event = next_event(&mut run);
        let found = [event.exact(result), event.exact(term)].map(|value| value.fraction());
        let expected = Some((Number::from(*numerator), Number::from(*denominator)));
        assert_eq!(found, [expected.clone(), expected], "{term} where {pins}");
    }
}
