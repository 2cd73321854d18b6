//! Runs of random models, judged at every step by brute force.

use std::fmt;

use sbp_runtime::prelude::*;
use sbp_runtime::{Error, ErrorKind};

use crate::common::*;
use crate::common::{insist, offer};
use crate::oracle::{Claim, Generator, Name, Outcome, Point, Rule, Situation, Stage};
use crate::oracle::{seeds, under_every_rule};

/// A run, and beside it the oracle's account of where it stands.
struct Judged {
    run: Run,
    stage: Stage,
    rule: Rule,
    state: Vec<usize>,
    inputs: Point,
    queue: Vec<Claim>,
    setting: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seen {
    Requested,
    Posted,
    Idle,
    Deadlock,
    Failure,
}

impl Judged {
    fn start(stage: &Stage, rule: Rule, seed: u64, shortcuts: bool) -> Self {
        let mut run = stage.model(rule).seed(seed).shortcuts(shortcuts).start();
        Point::DEFAULT.set_inputs(&mut run);
        Self {
            run,
            stage: stage.clone(),
            rule,
            state: stage.program.starts.clone(),
            inputs: Point::DEFAULT,
            queue: Vec::new(),
            setting: format!("seed {seed}, shortcuts {shortcuts}"),
        }
    }

    fn set_inputs(&mut self, point: Point) {
        self.inputs = point.inputs();
        point.set_inputs(&mut self.run);
    }

    fn post(&mut self, claim: Claim) {
        self.run.post(claim.formula());
        self.queue.push(claim);
    }

    fn situation(&self) -> Situation<'_> {
        Situation::new(&self.stage.program, &self.state, self.rule, self.inputs)
    }

    fn step(&mut self) -> Seen {
        let expected = self.situation().outcome(&self.queue);
        let (event, failure) = match (self.run.step(), &expected) {
            (Ok(Step::Idle), Outcome::Idle) => return Seen::Idle,
            (Ok(Step::Deadlock(_)), Outcome::Deadlock) => return Seen::Deadlock,
            (Ok(Step::Event(event)), _) => (event, None),
            (Err(error), _) if error.kind() == ErrorKind::Panic => {
                (error.events()[0].clone(), Some(error))
            }
            (step, _) => panic!("got {step:?}, not {expected:?}\n{self}"),
        };
        let at = Point::DEFAULT.updated_by(&event);
        let seen = match (&expected, event.is_posted()) {
            (Outcome::Requested(allowed), false) if allowed.contains(&at) => Seen::Requested,
            (Outcome::Posted(place, allowed), true) if allowed.contains(&at) => {
                self.queue.remove(*place);
                Seen::Posted
            }
            _ => panic!("got {at:?}, not {expected:?}\n{self}"),
        };
        self.follow(&at, failure.as_ref());
        failure.map_or(seen, |_| Seen::Failure)
    }

    fn follow(&mut self, at: &Point, failure: Option<&Error>) {
        let reaction = self.stage.program.react(&self.state, at);
        assert_eq!(
            self.stage.take_woken(),
            reaction.woken,
            "woken by {at:?}\n{self}"
        );
        assert_eq!(
            failure.is_some(),
            reaction.failed,
            "{failure:?} at {at:?}\n{self}"
        );
        if !reaction.failed {
            let live = self.run.scenarios().count();
            assert_eq!(live, reaction.state.len(), "alive after {at:?}\n{self}");
        }
        self.state = reaction.state;
    }

    /// Steps as a host would, which changes inputs and posts events in between.
    fn play(&mut self, random: &mut Generator, steps: usize) -> Vec<Seen> {
        let mut seen = Vec::new();
        while seen.len() < steps && seen.last() != Some(&Seen::Failure) {
            let halted = matches!(seen.last(), Some(Seen::Idle | Seen::Deadlock));
            if halted && self.queue.len() > 3 {
                break;
            }
            if halted || random.chance(0.3) {
                self.set_inputs(random.point());
            }
            if halted || (self.queue.len() < 2 && random.chance(0.1)) {
                self.post(random.constraint());
            }
            seen.push(self.step());
        }
        seen
    }
}

impl fmt::Display for Judged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}, at {:?}, queue {:?}",
            self.setting, self.state, self.queue
        )?;
        write!(f, "inputs {:?}\n{:?}", self.inputs, self.stage.program)
    }
}

/// Judges each step of a run of a model of one to eight scenarios.
pub fn judge_steps(rule: Rule, seed: u64, shortcuts: bool, steps: usize) -> Vec<Seen> {
    let mut random = Generator::wide(seed);
    random.failures = 0.03;
    let scenarios = random.rng.usize(1..=8);
    let stage = Stage::new(random.program(rule, scenarios));
    Judged::start(&stage, rule, seed, shortcuts).play(&mut random, steps)
}

under_every_rule!(each_step_is_what_brute_force_allows);
fn each_step_is_what_brute_force_allows(rule: Rule) {
    let mut seen = Vec::new();
    for seed in seeds(40) {
        seen.extend(judge_steps(rule, seed, true, 30));
        seen.extend(judge_steps(rule, seed, false, 10));
    }
    for kind in [Seen::Requested, Seen::Posted, Seen::Idle, Seen::Deadlock] {
        assert!(seen.contains(&kind), "no model gave a {kind:?} step");
    }
}

under_every_rule!(so_it_is_among_many_scenarios);
fn so_it_is_among_many_scenarios(rule: Rule) {
    let mut seen = Vec::new();
    for seed in seeds(4) {
        let mut random = Generator::new(1000 + seed);
        (random.nonlinear, random.has_goals, random.discord) = (false, false, 0.0);
        let stage = Stage::new(random.program(rule, 50));
        seen.extend(Judged::start(&stage, rule, seed, true).play(&mut random, 12));
    }
    assert!(seen.contains(&Seen::Requested));
}

under_every_rule!(replay_accepts_exactly_the_allowed_events);
fn replay_accepts_exactly_the_allowed_events(rule: Rule) {
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds(12) {
        let mut random = Generator::new(2000 + seed);
        let stage = Stage::new(random.program(rule, 3));
        let mut judged = Judged::start(&stage, rule, seed, seed % 2 == 0);
        for _ in 0..12 {
            let mut at = random.point();
            judged.inputs = at.inputs();
            let allowed = match judged.situation().outcome(&[]) {
                Outcome::Requested(allowed) => allowed,
                _ => Vec::new(),
            };
            if random.chance(0.3) {
                at = random.rng.choice(&allowed).copied().unwrap_or(at);
            }
            let refusal = judged.run.replay(&at.to_event()).err();
            let expected = (!allowed.contains(&at)).then_some(ErrorKind::NotAllowed);
            let kind = refusal.as_ref().map(Error::kind);
            assert_eq!(kind, expected, "{refusal:?} at {at:?}\n{judged}");
            if refusal.is_some() {
                refused += 1;
            } else {
                accepted += 1;
                judged.follow(&at, None);
            }
        }
    }
    assert!(accepted > 10 && refused > 10, "{accepted} and {refused}");
}

under_every_rule!(every_request_that_can_be_met_is_met_in_time);
fn every_request_that_can_be_met_is_met_in_time(rule: Rule) {
    let mut rivalries = 0;
    for seed in seeds(12) {
        let mut random = Generator::new(3000 + seed);
        let stage = Stage::new(random.program(rule, 5).frozen());
        let mut judged = Judged::start(&stage, rule, seed, seed % 2 == 0);
        let contenders = judged.situation().contenders();
        let mut unmet: Vec<Claim> = contenders.into_iter().cloned().collect();
        rivalries += usize::from(unmet.len() > 1);
        // With ten rivals, one is passed over so often less than once in a billion tries.
        for _ in 0..200 {
            if unmet.is_empty() {
                break;
            }
            let Ok(Step::Event(event)) = judged.run.step() else {
                panic!("no event\n{judged}");
            };
            unmet.retain(|request| !request.holds(&Point::DEFAULT.updated_by(&event)));
        }
        assert!(unmet.is_empty(), "{unmet:?} had no chance\n{judged}");
    }
    assert!(rivalries > 0);
}

/// Judges the greatest or least value of a real, and tells whether there is one. There is none
/// if the best that brute force finds is a half, which stands for an open interval.
pub fn judge_real_optimum(seed: u64, shortcuts: bool) -> bool {
    let mut random = Generator::wide(seed);
    // z3 need not find the optimum of a product.
    random.nonlinear = false;
    let (inputs, sign) = (random.point(), if random.rng.bool() { 1 } else { -1 });
    let bound = |random: &mut Generator| match random.rng.bool() {
        true => random.disguised(Name::Level),
        false => Claim::Any(vec![random.disguised(Name::Level), random.constraint()]),
    };
    let (may, must) = (bound(&mut random), bound(&mut random));
    let mut free = &may.names() | &must.names();
    free.retain(|name| !name.is_input());
    let mut allowed = inputs.inputs().varying(&free);
    allowed.retain(|at| may.holds(at) && must.holds(at));
    let best = allowed.iter().map(|at| sign * at[Name::Level]).max();

    let goal = raise(formula!(sign * Name::Level.real()));
    let model = Model::new().with_all([offer(may.formula()), insist(must.formula()), goal]);
    let mut run = model.shortcuts(shortcuts).start();
    inputs.set_inputs(&mut run);
    let step = run.step();
    let is_right = match (&step, best) {
        (Ok(Step::Deadlock(_)), None) => true,
        (Ok(Step::Event(event)), Some(best)) if best % 2 == 0 => {
            let at = Point::DEFAULT.updated_by(event);
            allowed.contains(&at) && sign * at[Name::Level] == best
        }
        (Err(error), Some(best)) => error.kind() == ErrorKind::NoOptimum && best % 2 != 0,
        _ => false,
    };
    assert!(
        is_right,
        "seed {seed}: got {step:?}, not {best:?} halves of {sign} * level\nmay {may:?}, must {must:?}, {inputs:?}"
    );
    step.is_ok()
}

#[test]
fn a_real_optimum_is_the_one_that_brute_force_finds() {
    let found = Vec::from_iter(seeds(100).map(|seed| judge_real_optimum(seed, seed % 3 > 0)));
    assert!(found.contains(&true) && found.contains(&false));
}
