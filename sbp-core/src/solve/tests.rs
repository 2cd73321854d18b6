//! Random questions, put to the shortcuts, to z3 alone and to brute force.

use std::collections::HashMap;
use std::time::Duration;

use fastrand::Rng;

use super::{Goal, Goals, Solver, draw_quickly};
use crate::formula::{
    Assignment, Bool, Evaluator, Expr, Int, Layers, Number, Op, Real, Valuation, Var, Variable,
};

fn solver(shortcuts: bool) -> Solver {
    Solver::new(Duration::from_secs(60), shortcuts)
}

pub(super) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SBP_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

struct Random {
    rng: Rng,
    flags: Vec<Variable>,
    numbers: Vec<Variable>,
    nonlinear: bool,
}

impl Random {
    fn finite(seed: u64) -> Self {
        let ranges = [0..=3, -2..=2, -3..=9];
        Self {
            rng: Rng::with_seed(seed),
            flags: ["a", "b"]
                .map(|name| Var::<Bool>::new(name).erased())
                .into(),
            numbers: ranges
                .map(|it| Var::<Int>::with_range(format!("n{}", it.end()), it).erased())
                .into(),
            nonlinear: true,
        }
    }

    fn mixed(seed: u64) -> Self {
        let numbers = vec![
            Var::<Int>::with_range("n", -3..=9).erased(),
            Var::<Int>::new("m").erased(),
            Var::<Real>::with_range("x", -1.5..4.0).erased(),
            Var::<Real>::new("y").erased(),
        ];
        Self {
            numbers,
            nonlinear: false,
            ..Self::finite(seed)
        }
    }

    fn variables(&self) -> Vec<Variable> {
        [&self.flags[..], &self.numbers].concat()
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn term(&mut self, depth: u32) -> Expr {
        let below = depth.saturating_sub(1);
        match self.rng.u32(..if depth == 0 { 4 } else { 14 }) {
            0 => Number::from(self.rng.i32(-6..=9))
                .over(&self.pick(&[1, 1, 2]).into())
                .into(),
            1..=4 => Expr::Var(self.numbers[self.rng.usize(..self.numbers.len())]),
            5..=8 => {
                let op = self.pick(&[Op::Add, Op::Add, Op::Sub, Op::Sub, Op::Min, Op::Max]);
                Expr::binary(op, self.term(below), self.term(below))
            }
            9 => Expr::unary(self.pick(&[Op::Neg, Op::Abs]), self.term(below)),
            10 => Expr::if_else(self.formula(below), self.term(below), self.term(below)),
            11 => Expr::sum([self.formula(below), self.formula(0), self.term(below)]),
            _ => {
                let (left, mut right) = (self.term(below), self.pick(&[-3, 2, 3]).into());
                if self.nonlinear && self.rng.bool() {
                    right = Expr::Var(self.numbers[1]);
                }
                let ops = [Op::Mul, Op::Mul, Op::Div, Op::Quotient, Op::Remainder];
                let op = self.pick(&ops[..if left.is_real() { 3 } else { 5 }]);
                Expr::binary(op, left, right)
            }
        }
    }

    fn formula(&mut self, depth: u32) -> Expr {
        let below = depth.saturating_sub(1);
        match self.rng.u32(..if depth == 0 { 4 } else { 13 }) {
            0 => Expr::Var(self.flags[self.rng.usize(..2)]),
            1..=6 => {
                let op = self.pick(&[
                    Op::Eq,
                    Op::Ne,
                    Op::Lt,
                    Op::Le,
                    Op::Le,
                    Op::Gt,
                    Op::Ge,
                    Op::Ge,
                ]);
                Expr::binary(op, self.term(depth), self.term(below))
            }
            7 | 8 => {
                let op = self.pick(&[Op::And, Op::Or, Op::Or, Op::Implies, Op::Eq, Op::Ne]);
                Expr::binary(op, self.formula(below), self.formula(below))
            }
            9 => self.formula(depth).negation(),
            10 => Expr::if_else(self.formula(0), self.formula(below), self.formula(below)),
            11 => Expr::distinct([(); 3].map(|()| self.term(below))),
            _ => {
                let (limit, counted) = (
                    self.rng.i32(0..4).into(),
                    [(); 3].map(|()| self.formula(below)),
                );
                if self.rng.bool() {
                    Expr::at_most(limit, counted)
                } else {
                    Expr::at_least(limit, counted)
                }
            }
        }
    }

    fn formulas(&mut self) -> Vec<Expr> {
        let depth = self.rng.u32(..3);
        (0..self.rng.u32(1..5))
            .map(|_| self.formula(depth))
            .collect()
    }

    fn softs(&mut self) -> Goals {
        let mut goal = |_| {
            let formulas = self.formulas();
            let weighted = |formula| (formula, Number::from(self.rng.i32(1..9)).over(&2.into()));
            Goal::Soft(formulas.into_iter().map(weighted).collect())
        };
        Goals([0, 1].map(&mut goal).into())
    }
}

fn brute_force(hard: &[Expr], variables: &[Variable]) -> Vec<Assignment> {
    let mut all = vec![Assignment::default()];
    for variable in variables {
        let values = variable.domain().values(1000).unwrap();
        let with = |(base, value): (&Assignment, &Number)| {
            let mut more = base.clone();
            more.add(*variable, value.clone());
            more
        };
        let pairs = all
            .iter()
            .flat_map(|base| values.iter().map(move |it| (base, it)));
        all = pairs.map(with).collect();
    }
    all.retain(|values| hard.iter().all(|formula| values.satisfies(formula)));
    all
}

fn sorted(solutions: &[Assignment]) -> Vec<Vec<Number>> {
    let values = |solution: &Assignment| solution.iter().map(|it| it.1.clone()).collect();
    let mut all: Vec<_> = solutions.iter().map(values).collect();
    all.sort();
    all
}

fn costs(goals: &Goals, values: &Assignment) -> Vec<Option<Number>> {
    let cost = |cost: &Expr| Evaluator::new(&Layers(values, None)).number(cost);
    goals.costs().iter().map(cost).collect()
}

fn compare(left: Variable, op: Op, right: impl Into<Expr>) -> Expr {
    Expr::binary(op, Expr::Var(left), right.into())
}

#[test]
fn lists_and_optima_are_those_of_brute_force() {
    let mut solver = solver(true);
    for seed in seeds(200) {
        let mut random = Random::finite(seed);
        let (hard, goals, variables) = (random.formulas(), random.softs(), random.variables());
        let all = brute_force(&hard, &variables);
        let listed = solver.list(&hard, &variables, all.len());
        assert_eq!(
            listed.as_deref().map(sorted),
            Some(sorted(&all)),
            "seed {seed}"
        );
        assert!(all.is_empty() || solver.list(&hard, &variables, all.len() - 1).is_none());

        solver.begin_step();
        let best = solver.solve_best(&hard, &[], &goals).unwrap();
        let least = all.iter().map(|values| costs(&goals, values)).min();
        assert_eq!(
            best.map(|values| costs(&goals, &values)),
            least,
            "seed {seed}"
        );

        let mentioned = brute_force(&hard, &Expr::variables_of(&hard));
        let drawn = solver.draw(&hard, &[], &mut random.rng).unwrap();
        assert_eq!(drawn.is_some(), !all.is_empty(), "seed {seed}");
        if let Some(drawn) = drawn {
            assert!(
                hard.iter().all(|formula| drawn.satisfies(formula)),
                "seed {seed}"
            );
            assert_eq!(
                solver.has_other(&hard, &[], &drawn),
                Ok(mentioned.len() > 1),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn shortcuts_agree_with_z3_on_reals_and_unbounded_integers() {
    let (mut quick, mut plain) = (solver(true), solver(false));
    for seed in seeds(300) {
        let mut random = Random::mixed(seed);
        let hard = random.formulas();
        let goals = if seed % 2 == 0 {
            random.softs()
        } else {
            Goals::default()
        };
        let [found, expected] = [&mut quick, &mut plain].map(|solver| {
            solver.begin_step();
            let best = solver.solve_best(&hard, &[], &goals).unwrap();
            best.map(|values| costs(&goals, &values))
        });
        assert_eq!(found, expected, "seed {seed}");
        if let Some(drawn) = quick.draw(&hard, &[], &mut random.rng).unwrap() {
            assert!(
                hard.iter().all(|formula| drawn.satisfies(formula)),
                "seed {seed}"
            );
            assert!(
                drawn.iter().all(|(it, value)| it.domain().contains(value)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn separate_groups_add_up_to_the_optimum() {
    let (mut quick, mut plain) = (solver(true), solver(false));
    for seed in seeds(20) {
        let (mut hard, mut softs) = (Vec::new(), Vec::new());
        for mut group in [0, 1, 2].map(|group| Random::mixed(3 * seed + group)) {
            hard.push(group.formula(0));
            softs.extend((1..5).map(|weight| (group.formula(0), Number::from(weight))));
        }
        let goals = Goals(vec![Goal::Soft(softs)]);
        let [found, expected] = [&mut quick, &mut plain].map(|solver| {
            let best = solver.solve_best(&hard, &[], &goals).unwrap();
            best.map(|values| costs(&goals, &values))
        });
        assert_eq!(found, expected, "seed {seed}");
    }
    assert_eq!(quick.calls(), 0);
}

#[test]
fn what_equations_pin_is_listed_without_a_range() {
    let (n, [x, y]) = (
        Var::<Int>::new("n").erased(),
        ["x", "y"].map(|it| Var::<Real>::new(it).erased()),
    );
    let count =
        |hard: &[Expr], of: &[Variable]| solver(true).list(hard, of, 5000).map(|it| it.len());
    let values = Expr::any((0..2000).map(|value| compare(n, Op::Eq, value / 2 * 7)));
    assert_eq!(count(std::slice::from_ref(&values), &[n]), Some(1000));
    assert_eq!(count(std::slice::from_ref(&values), &[n, x]), None);
    let total = Expr::binary(Op::Eq, Expr::sum([x, y].map(Expr::Var)), Expr::Var(n));
    assert_eq!(count(&[values.clone(), total.clone()], &[n, x, y]), None);
    assert_eq!(
        count(
            &[values, total, compare(x, Op::Eq, Expr::Var(y))],
            &[n, x, y]
        ),
        Some(1000)
    );
    assert_eq!(
        count(&[compare(n, Op::Ge, 0), compare(n, Op::Lt, 2000)], &[n]),
        Some(2000)
    );
}

#[test]
fn a_resumed_solver_answers_as_the_original_does() {
    for shortcuts in [false, true] {
        let mut random = Random::mixed(7);
        let mut original = solver(shortcuts);
        let mut copies: Vec<(Solver, usize)> = Vec::new();
        let mut asserted = Vec::new();
        for step in 0..400 {
            if step % 10 == 0 {
                asserted = vec![random.formula(1)];
            }
            let goals = if step % 7 == 0 {
                random.softs()
            } else {
                Goals::default()
            };
            let mut extra = vec![random.formula(2)];
            if shortcuts && step % 8 == 0 {
                let y = Expr::Var(random.numbers[3]);
                extra = vec![Expr::binary(
                    Op::Gt,
                    Expr::binary(Op::Mul, y.clone(), y),
                    (step % 32).into(),
                )];
            }
            original.begin_step();
            if step % 130 == 30 {
                let history = original
                    .history()
                    .queries()
                    .map(|it| (**it).clone())
                    .collect();
                copies.push((
                    Solver::resume(Duration::from_secs(60), shortcuts, history),
                    step,
                ));
            }
            let expected = original.solve_best(&asserted, &extra, &goals);
            for (copy, since) in &mut copies {
                copy.begin_step();
                assert!(
                    copy.solve_best(&asserted, &extra, &goals) == expected,
                    "{since}, {step}"
                );
            }
        }
        assert!(original.calls() > if shortcuts { 0 } else { 512 });
    }
}

#[test]
fn a_draw_is_uniform() {
    let [a, b] = ["a", "b"].map(|name| Var::<Int>::with_range(name, 0..=999).erased());
    let [m, n] = ["m", "n"].map(|name| Var::<Int>::new(name).erased());
    let square = |it| Expr::binary(Op::Mul, Expr::Var(it), Expr::Var(it));
    let cases = [
        (
            vec![compare(a, Op::Lt, Expr::Var(b)), compare(b, Op::Le, 5)],
            15,
        ),
        (
            vec![Expr::binary(
                Op::Eq,
                Expr::sum([a, b].map(Expr::Var)),
                11.into(),
            )],
            12,
        ),
        (
            vec![Expr::any([
                compare(a, Op::Lt, 9),
                compare(a, Op::Lt, 4),
                compare(a, Op::Eq, 999),
            ])],
            10,
        ),
        (
            vec![Expr::binary(
                Op::Le,
                Expr::sum([m, n].map(square)),
                4.into(),
            )],
            13,
        ),
    ];
    for (shortcuts, (hard, count)) in [true, false]
        .into_iter()
        .flat_map(|on| cases.iter().map(move |it| (on, it)))
    {
        let (mut solver, mut rng, mut seen) =
            (solver(shortcuts), Rng::with_seed(1), HashMap::new());
        for _ in 0..20 * count {
            solver.begin_step();
            *seen
                .entry(solver.draw(hard, &[], &mut rng).unwrap())
                .or_insert(0.0) += 1.0;
        }
        let chi_squared: f64 = seen
            .values()
            .map(|times| (times - 20.0f64).powi(2) / 20.0)
            .sum();
        // One in a thousand is above 36.1, with 14 degrees of freedom.
        assert!(
            seen.len() == *count && chi_squared < 36.1,
            "{count}: {chi_squared}"
        );
    }
}

#[test]
fn a_quick_draw_is_uniform_over_what_brute_force_finds() {
    let (mut answered, mut chi_squared, mut freedom) = (0, 0.0, 0.0);
    for seed in seeds(120) {
        let mut random = Random::finite(seed);
        let hard = random.formulas();
        let variables = Expr::variables_of(&hard);
        let all = sorted(&brute_force(&hard, &variables));
        let mut seen = vec![0.0f64; all.len()];
        for _ in 0..if all.len() <= 30 {
            4 * all.len() + 1
        } else {
            4
        } {
            match draw_quickly(&hard, &[], &mut random.rng) {
                Some(Some(drawn)) => {
                    let values = variables.iter().map(|it| drawn.value(*it).unwrap().clone());
                    seen[all.binary_search(&values.collect()).expect("a solution")] += 1.0;
                }
                Some(None) => assert!(all.is_empty(), "seed {seed}"),
                None => {}
            }
        }
        let each = seen.iter().sum::<f64>() / all.len() as f64;
        answered += usize::from(each > 0.0);
        if each >= 4.0 {
            chi_squared += seen
                .iter()
                .map(|it| (it - each).powi(2) / each)
                .sum::<f64>();
            freedom += all.len() as f64 - 1.0;
        }
    }
    assert!(answered > 60 && freedom > 200.0, "{answered}, {freedom}");
    let most = freedom + 4.0 * (2.0 * freedom).sqrt();
    assert!(chi_squared < most, "{chi_squared} with {freedom}");
}

#[test]
fn among_endless_solutions_each_disjunct_has_a_chance() {
    let x = Var::<Real>::new("x").erased();
    let band = Expr::all([compare(x, Op::Gt, 1), compare(x, Op::Lt, 2)]);
    let hard = [Expr::any([
        compare(x, Op::Eq, -5),
        band,
        compare(x, Op::Ge, 1000),
    ])];
    let (mut solver, mut rng, mut seen) = (solver(true), Rng::with_seed(1), [0; 5]);
    for _ in 0..600 {
        let drawn = solver.draw(&hard, &[], &mut rng).unwrap().unwrap();
        let value = drawn.value(x).unwrap().to_f64();
        seen[[0.0, 1.5, 2.0, 1100.0].partition_point(|limit| *limit < value)] += 1;
    }
    let expected = [160..240, 70..130, 70..130, 150..230, 1..30];
    assert!(
        seen.iter()
            .zip(expected)
            .all(|(seen, range)| range.contains(seen)),
        "{seen:?}"
    );
}

#[test]
fn a_lone_interval_is_uniform_however_it_is_mentioned() {
    let x = Var::<Real>::with_range("x", 0.0..=10.0).erased();
    let is_zero = compare(x, Op::Eq, 0);
    for hard in [
        compare(x, Op::Lt, 11),
        Expr::any([is_zero.negation(), is_zero]),
    ] {
        let (mut solver, mut rng, mut seen) = (solver(true), Rng::with_seed(1), [0.0f64; 10]);
        for _ in 0..500 {
            let drawn = solver
                .draw(std::slice::from_ref(&hard), &[], &mut rng)
                .unwrap()
                .unwrap();
            seen[drawn.value(x).unwrap().to_f64() as usize] += 1.0;
        }
        // One in a thousand is above 27.9, with 9 degrees of freedom.
        let chi_squared: f64 = seen.iter().map(|times| (times - 50.0).powi(2) / 50.0).sum();
        assert!(chi_squared < 27.9, "{seen:?}");
    }
}
