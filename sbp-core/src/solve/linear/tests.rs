//! Random programs, put to the engine and to z3, also with the floating-point answers corrupted.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use fastrand::Rng;

use super::program::Status;
use super::simplex::{Proposal, Simplex};
use crate::formula::{Assignment, Bool, Expr, Int, Layers, Number, Op, Real, Valuation, Var};
use crate::solve::propagation::System;
use crate::solve::tests::seeds;
use crate::solve::{Cutoff, Solver};
use crate::step::cost_of;

thread_local! {
    /// Whether cuts come before any search, which small programs would otherwise never need.
    pub(super) static CUTS_AT_ONCE: Cell<bool> = const { Cell::new(false) };
    static CORRUPTION: RefCell<Option<Rng>> = const { RefCell::new(None) };
}

/// Spoils the simplex's basis, values, multipliers and verdict, on a thread that asked for it.
pub(super) fn corrupt(simplex: &mut Simplex, proposal: Proposal) -> Proposal {
    CORRUPTION.with_borrow_mut(|rng| {
        let width = simplex.statuses.len();
        let Some(rng) = rng.as_mut().filter(|_| width > 0) else {
            return proposal;
        };
        let mut statuses = simplex.statuses.clone();
        for _ in 0..rng.usize(..4) {
            let all = [Status::Basic, Status::Lower, Status::Upper, Status::Zero];
            statuses[rng.usize(..width)] = all[rng.usize(..4)];
        }
        if rng.bool() {
            simplex.restore(&statuses);
        }
        let size = [1e-12, 1e-6, 1.0, 1e3][rng.usize(..4)];
        simplex.disturb(|| size * (rng.f64() - 0.5));
        match rng.u8(..4) {
            0 => Proposal::Optimal,
            1 => Proposal::Infeasible(rng.usize(..width)),
            _ => proposal,
        }
    })
}

/// Formulas, and costs to make least in order.
struct Question {
    hard: Vec<Expr>,
    costs: Vec<Expr>,
}

struct Random {
    rng: Rng,
    numbers: Vec<Expr>,
    flags: Vec<Expr>,
    /// Coefficients are scaled by powers of ten up to this one.
    spread: i32,
}

impl Random {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let has_integers = rng.bool();
        let number = |place: usize| match rng.u8(..if has_integers { 6 } else { 4 }) {
            0 => Var::<Real>::new(format!("free{place}")).erased(),
            1 => Var::<Real>::with_range(format!("positive{place}"), 0.0..).erased(),
            2 | 3 => Var::<Real>::with_range(format!("real{place}"), -2.5..=8.0).erased(),
            _ => Var::<Int>::with_range(format!("whole{place}"), -3..=6).erased(),
        };
        let numbers = (0..2 + seed as usize % 5)
            .map(number)
            .map(Expr::Var)
            .collect();
        let flags = ["p", "q", "r"].map(|it| Expr::Var(Var::<Bool>::new(it).erased()));
        let spread = [0, 0, 0, 2, 7][rng.usize(..5)];
        Self {
            rng,
            numbers,
            flags: flags.into(),
            spread,
        }
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn constant(&mut self) -> Expr {
        let (digits, exponent) = (
            self.rng.i32(-4..=6),
            self.rng.i32(-self.spread..=self.spread),
        );
        match self.rng.u8(..12) {
            // A tie that is broken in the last digit is one that floats cannot see.
            0 => f64::from(digits.max(1)).next_up().into(),
            _ => format!("{digits}e{exponent}")
                .parse::<f64>()
                .unwrap()
                .into(),
        }
    }

    fn linear(&mut self) -> Expr {
        let terms = (0..self.rng.usize(1..4)).map(|_| {
            let number = self.numbers[self.rng.usize(..self.numbers.len())].clone();
            Expr::binary(Op::Mul, self.constant(), number)
        });
        Expr::sum(terms.collect::<Vec<_>>())
    }

    fn term(&mut self, has_cases: bool) -> Expr {
        let case = match self.rng.u8(..if has_cases { 8 } else { 1 }) {
            1 => Expr::unary(Op::Abs, self.linear()),
            2 => Expr::binary(
                self.pick(&[Op::Min, Op::Max]),
                self.linear(),
                self.constant(),
            ),
            3 => Expr::if_else(self.formula(false), self.constant(), 0.into()),
            4 => Expr::if_else(self.flags[0].clone(), self.linear(), self.constant()),
            _ => 0.into(),
        };
        Expr::sum([self.linear(), case])
    }

    fn formula(&mut self, has_cases: bool) -> Expr {
        match self.rng.u8(..if has_cases { 8 } else { 1 }) {
            1 => Expr::any([self.formula(false), self.formula(true)]),
            2 => Expr::binary(
                Op::Eq,
                self.flags[self.rng.usize(..3)].clone(),
                self.formula(false),
            ),
            3 => Expr::any([
                Expr::all([self.formula(false), self.formula(true)]),
                self.flags[1].clone(),
            ]),
            _ => {
                let op = self.pick(&[
                    Op::Le,
                    Op::Le,
                    Op::Le,
                    Op::Le,
                    Op::Ge,
                    Op::Ge,
                    Op::Eq,
                    Op::Lt,
                ]);
                Expr::binary(op, self.term(has_cases), self.constant())
            }
        }
    }

    fn question(&mut self) -> Question {
        let has_cases = self.rng.bool();
        let hard = (0..self.rng.usize(1..8))
            .map(|_| self.formula(has_cases))
            .collect();
        let costs = (0..self.rng.usize(..3))
            .map(|_| self.term(has_cases))
            .collect();
        Question { hard, costs }
    }

    /// A sum of squares, written out as products so that the engine has to find the squares.
    fn quadratic(&mut self) -> (Expr, Vec<Expr>, Expr) {
        let mut form = |_| Expr::sum([self.linear(), self.constant()]);
        let forms: Vec<Expr> = (0..3).map(&mut form).collect();
        let product = |a: &Expr, b: &Expr| Expr::binary(Op::Mul, a.clone(), b.clone());
        let (first, second, linear) = (&forms[0], &forms[1], self.linear());
        let mut terms: Vec<Expr> = forms.iter().map(|it| product(it, it)).collect();
        let mut forms = forms.clone();
        if self.rng.bool() {
            terms.extend([product(first, first), product(second, second)]);
            terms.extend([product(first, second), product(second, first)]);
            forms.push(Expr::sum([first.clone(), second.clone()]));
        }
        terms.push(linear.clone());
        (Expr::sum(terms), forms, linear)
    }
}

/// Has z3 confirm what the engine says, by plain questions that need no optimizer.
struct Referee(Solver);

impl Referee {
    fn new() -> Self {
        Self(Solver::new(Duration::from_secs(60), false))
    }

    fn allows(&mut self, hard: &[Expr], more: &[Expr]) -> bool {
        self.0.begin_step();
        self.0.solve(&[hard, more].concat(), &[]).unwrap().is_some()
    }

    /// The kind of the engine's answer, which is right, or `None` if it gave up.
    fn judge(&mut self, Question { hard, costs }: &Question, seed: u64) -> Option<usize> {
        let system = System::new(&[], hard.iter(), costs, 10_000).ok()?;
        let outcome = super::solve(&system, &mut Cutoff::default()).ok()?;
        let compare = |cost: &Expr, op, value: Number| Expr::binary(op, cost.clone(), value.into());
        // The formulas, with the goals before `goal` held at the least that they can be.
        let mut held = |goal: usize| {
            let (mut hard, earlier) = (hard.clone(), &costs[..goal]);
            let best = solution(&hard, earlier).expect("the earlier goals have an optimum");
            for cost in earlier {
                let least = cost_of(cost, &Layers(&best, None));
                assert!(
                    !self.allows(&hard, &[compare(cost, Op::Lt, least.clone())]),
                    "seed {seed}"
                );
                hard.push(compare(cost, Op::Le, least));
            }
            hard
        };
        Some(match outcome {
            super::Outcome::Best(values) => {
                let values = system.assignment(|column| values[column].clone());
                let values = Layers(&values, None);
                assert!(
                    held(costs.len()).iter().all(|it| values.satisfies(it)),
                    "seed {seed}"
                );
                assert!(
                    values
                        .0
                        .iter()
                        .all(|(it, value)| it.domain().contains(value)),
                    "seed {seed}"
                );
                0
            }
            super::Outcome::Infeasible => {
                assert!(!self.allows(hard, &[]), "seed {seed}");
                1
            }
            super::Outcome::Unbounded { goal } => {
                let (hard, far) = (held(goal), Number::from_f64(-1e90).unwrap());
                assert!(
                    self.allows(&hard, &[compare(&costs[goal], Op::Le, far)]),
                    "seed {seed}"
                );
                2
            }
            super::Outcome::Approached { goal, limit, .. } => {
                let (hard, near) = (held(goal), limit.plus(&super::tiny()));
                assert!(
                    self.allows(&hard, &[compare(&costs[goal], Op::Le, near)]),
                    "seed {seed}"
                );
                assert!(
                    !self.allows(&hard, &[compare(&costs[goal], Op::Le, limit)]),
                    "seed {seed}"
                );
                3
            }
        })
    }
}

fn solution(hard: &[Expr], costs: &[Expr]) -> Option<Assignment> {
    let system = System::new(&[], hard.iter(), costs, 10_000).ok()?;
    match super::solve(&system, &mut Cutoff::default()).ok()? {
        super::Outcome::Best(values) => Some(system.assignment(|column| values[column].clone())),
        _ => None,
    }
}

/// Judges random questions. Nearly all must be answered, and each kind of answer must come up.
fn judge_all(seeds: std::ops::Range<u64>) {
    let (mut referee, mut kinds, count) = (Referee::new(), [0; 4], seeds.end - seeds.start);
    for seed in seeds {
        CUTS_AT_ONCE.set(seed % 2 == 0);
        if let Some(kind) = referee.judge(&Random::new(seed).question(), seed) {
            kinds[kind] += 1;
        }
    }
    assert!(kinds.iter().all(|it| *it > 0), "{kinds:?}");
    assert!(
        kinds.iter().sum::<u64>() * 100 >= count * 99,
        "{kinds:?} of {count}"
    );
}

#[test]
fn z3_confirms_every_answer() {
    judge_all(seeds(400));
}

#[test]
fn corrupt_floats_change_no_answer() {
    CORRUPTION.set(Some(Rng::with_seed(1)));
    judge_all(seeds(400));
}

/// A point is best for a convex cost if no allowed point lies downhill of its tangent plane.
#[test]
fn no_solution_lies_downhill_of_a_quadratic_optimum() {
    let (mut referee, mut solved, count) = (Referee::new(), 0, seeds(200).end);
    for seed in seeds(200) {
        CORRUPTION.set((seed % 3 == 0).then(|| Rng::with_seed(seed)));
        let mut random = Random::new(seed);
        random.numbers.retain(Expr::is_real);
        random
            .numbers
            .push(Expr::Var(Var::<Real>::new("x").erased()));
        let hard: Vec<Expr> = (0..seed % 5).map(|_| random.formula(false)).collect();
        let (cost, forms, linear) = random.quadratic();
        let costs = [cost];
        let system = System::new(&[], hard.iter(), &costs, 10_000).ok().unwrap();
        let (values, is_best) = match super::solve(&system, &mut Cutoff::default()) {
            Ok(super::Outcome::Best(values)) => (values, true),
            Ok(super::Outcome::Approached { near, .. }) => (near, false),
            Ok(super::Outcome::Infeasible) => {
                assert!(!referee.allows(&hard, &[]), "seed {seed}");
                continue;
            }
            // The cost falls without bound only along a line on which each square stays the same.
            Ok(super::Outcome::Unbounded { .. }) => {
                let start = solution(&hard, &[]).unwrap();
                let at_start = |term: &Expr| cost_of(term, &Layers(&start, None)).into();
                let stays = |form: &Expr| Expr::binary(Op::Eq, form.clone(), at_start(form));
                let mut demands: Vec<Expr> = forms.iter().map(stays).collect();
                demands.push(Expr::binary(Op::Le, linear, (-1e90).into()));
                assert!(referee.allows(&hard, &demands), "seed {seed}");
                continue;
            }
            Err(_) => panic!("the engine gave up on seed {seed}"),
        };
        let best = system.assignment(|column| values[column].clone());
        let at_best = |term: &Expr| cost_of(term, &Layers(&best, None));
        let slope = |form: &Expr| {
            Expr::binary(Op::Mul, at_best(form).times(&2.into()).into(), form.clone())
        };
        let tangent = Expr::sum(forms.iter().map(slope).chain([linear]));
        let downhill = Expr::binary(Op::Lt, tangent.clone(), at_best(&tangent).into());
        assert!(hard.iter().all(|it| best.satisfies(it)), "seed {seed}");
        assert_eq!(referee.allows(&hard, &[downhill]), !is_best, "seed {seed}");
        solved += u64::from(is_best);
    }
    assert!(solved * 2 > count, "{solved} of {count}");
}

/// Knapsacks with a real column are where cuts abound. Brute force tries every set of items.
#[test]
fn cuts_lose_no_optimum() {
    let flags: Vec<_> = (0..7)
        .map(|it| Var::<Bool>::new(format!("item{it}")).erased())
        .collect();
    let extra = Var::<Real>::with_range("extra", 0.0..).erased();
    CUTS_AT_ONCE.set(true);
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let mut weighted = |sign: i32| {
            let scale = Number::from([1, 3, 10][rng.usize(..3)]);
            let weight = |it: &_| {
                Expr::if_else(
                    Expr::Var(*it),
                    Number::from(sign * rng.i32(-9..60)).over(&scale).into(),
                    0.into(),
                )
            };
            (
                Expr::sum(flags.iter().map(weight).collect::<Vec<_>>()),
                Number::from(70).over(&scale),
            )
        };
        let (loads, gain) = ([1, 1, 1].map(&mut weighted), weighted(-1).0);
        let room = |limit: &Number| Expr::sum([limit.clone().into(), Expr::Var(extra)]);
        let hard = loads
            .each_ref()
            .map(|(load, limit)| Expr::binary(Op::Le, load.clone(), room(limit)));
        let cost = Expr::sum([
            gain,
            Expr::binary(Op::Mul, rng.i32(1..9).into(), Expr::Var(extra)),
        ]);
        let cost_with = |set: u32| {
            let mut values: Assignment = flags
                .iter()
                .zip(0..)
                .map(|(it, bit)| (*it, (set >> bit & 1).into()))
                .collect();
            let overloads = loads
                .iter()
                .map(|(load, limit)| cost_of(load, &values).minus(limit));
            values.set(extra, overloads.fold(Number::ZERO, Number::max));
            cost_of(&cost, &values)
        };
        let found = solution(&hard, std::slice::from_ref(&cost)).map(|it| cost_of(&cost, &it));
        assert_eq!(found, (0..1 << 7).map(cost_with).min(), "seed {seed}");
    }
}
