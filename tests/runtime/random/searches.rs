//! The verifier on random models, against two naive searches: one by brute force, and one that
//! uses only a `Run`.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Counterexample, ErrorKind, Graph};

use crate::oracle::{Census, Claim, Generator, Name, Point, Probe, Rule, Runs, Stage, State};
use crate::oracle::{seeds, under_every_rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    Holds,
    Violated,
    Cycle,
    /// z3 could not decide a question about an input with many values.
    Undecided,
    /// The naive search gave up, and so the verifier was not asked.
    TooLarge,
}

/// A model of one to eight scenarios, and the outside events that its proof covers.
struct Case {
    random: Generator,
    stage: Stage,
    rule: Rule,
    seed: u64,
    posts: Vec<Claim>,
}

under_every_rule!(the_verifier_agrees_with_brute_force);
fn the_verifier_agrees_with_brute_force(rule: Rule) {
    let answers = BTreeSet::from_iter(seeds(30).map(|seed| judge_by_brute_force(rule, seed)));
    for answer in [Answer::Holds, Answer::Violated, Answer::Cycle] {
        assert!(answers.contains(&answer), "only {answers:?} came up");
    }
}

under_every_rule!(the_verifier_agrees_with_a_search_by_runs);
fn the_verifier_agrees_with_a_search_by_runs(rule: Rule) {
    let answers = BTreeSet::from_iter(seeds(6).map(|seed| judge_by_runs(rule, seed)));
    for answer in [Answer::Holds, Answer::Violated] {
        assert!(answers.contains(&answer), "only {answers:?} came up");
    }
}

pub fn judge_by_brute_force(rule: Rule, seed: u64) -> Answer {
    let case = Case::new(
        Generator::wide(4000 + seed),
        rule,
        seed,
        Generator::constraint,
    );
    let census = case.runs().census(case.most_states());
    census.map_or(Answer::TooLarge, |census| case.judge(&census))
}

pub fn judge_by_runs(rule: Rule, seed: u64) -> Answer {
    let random = Generator::wide(6000 + seed).with_few_events();
    let case = Case::new(random, rule, seed, Generator::one_event);
    let posts = case.posts.iter().map(Claim::formula).collect();
    let mut probe = Probe::new(&case.stage, &case.model(), posts);
    let census = (case.runs()).census_by(case.most_states() / 2, |state, inputs| {
        probe.moves(state, inputs)
    });
    census.map_or(Answer::TooLarge, |census| case.judge(&census))
}

impl Case {
    fn new(
        mut random: Generator,
        rule: Rule,
        seed: u64,
        post: fn(&mut Generator) -> Claim,
    ) -> Self {
        random.nonlinear = false;
        random.failures = random.rng.choice([0.0, 0.0, 0.25]).unwrap();
        random.obligations = random.rng.choice([0.0, 0.15, 0.3]).unwrap();
        let scenarios = random
            .rng
            .choice([1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8])
            .unwrap();
        let stage = Stage::new(random.program(rule, scenarios));
        let posts = random.rng.usize(..5).saturating_sub(2);
        let posts = (0..posts).map(|_| post(&mut random)).collect();
        Self {
            random,
            stage,
            rule,
            seed,
            posts,
        }
    }

    fn has_wide_input(&self) -> bool {
        let is_wide = |name: &Name| matches!(name, Name::Sensor | Name::Load);
        self.stage.program.names.iter().any(is_wide)
    }

    /// A wide input takes z3's quantifiers, which are slow, in every state.
    fn most_states(&self) -> usize {
        if self.has_wide_input() { 8 } else { 40 }
    }

    fn runs(&self) -> Runs<'_> {
        Runs {
            program: &self.stage.program,
            rule: self.rule,
            posts: &self.posts,
        }
    }

    fn model(&self) -> Model {
        let model = self.stage.model(self.rule).seed(self.seed);
        model
            .shortcuts(!self.seed.is_multiple_of(5))
            .timeout(Duration::from_secs(10))
    }

    fn judge(mut self, census: &Census) -> Answer {
        let setting = format!(
            "seed {}, posts {:?}, {census:?}\n{:?}",
            self.seed, self.posts, self.stage.program
        );
        let model = self.model();
        let search = || {
            let formulas = self.posts.iter().map(Claim::formula);
            formulas.fold(model.search(), |search, post| search.may_post(post))
        };
        let graph = search().explore().expect(&setting);
        if let Some(why) = graph.why_incomplete() {
            assert!(self.has_wide_input(), "{why}\n{setting}");
            assert_ne!(graph.verdict(), Verdict::Holds, "{setting}");
            return Answer::Undecided;
        }
        let transitions = self.transitions_of(&graph, census, &setting);
        assert_eq!(transitions, census.transitions, "{setting}");
        let figures = (census.states.len(), census.deadlocks.len());
        assert_eq!((graph.states(), graph.deadlocks()), figures, "{setting}");

        let verdicts = [graph.verdict(), search().verify().expect(&setting)];
        let [answer, _] = verdicts.map(|verdict| self.judge_verdict(&verdict, census, &setting));
        for step in self.transitions_of_a_run(census) {
            assert!(
                transitions.contains(&step),
                "a run took {step:?}\n{setting}"
            );
        }
        answer
    }

    fn judge_verdict(&self, verdict: &Verdict, census: &Census, setting: &str) -> Answer {
        let Verdict::Violated(found) = verdict else {
            assert_eq!(*verdict, Verdict::Holds, "{setting}");
            assert!(census.nearest_violation.is_none(), "it holds\n{setting}");
            assert!(!census.has_unfinished_cycle, "it holds\n{setting}");
            return Answer::Holds;
        };
        let is_cycle = matches!(found.cause(), Cause::Cycle { .. });
        let length = (!is_cycle).then_some(found.events().len());
        assert_eq!(length, census.nearest_violation, "{verdict}\n{setting}");
        assert!(
            is_genuine(found, &self.runs(), census),
            "{verdict}\n{setting}"
        );
        assert!(replays(found, &self.model()), "{verdict}\n{setting}");
        if is_cycle {
            Answer::Cycle
        } else {
            Answer::Violated
        }
    }

    /// Names each node by where its events lead. Checks that every event is allowed, and that a
    /// node with none says why.
    fn transitions_of(
        &self,
        graph: &Graph,
        census: &Census,
        setting: &str,
    ) -> BTreeSet<(State, Option<State>)> {
        let (runs, mut transitions) = (self.runs(), BTreeSet::new());
        let mut states = HashMap::from([(0, census.canonical(&runs.program.starts))]);
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            for edge in graph.edges().filter(|edge| edge.source() == node) {
                let from = states[&node].clone();
                let at = Point::DEFAULT.updated_by(edge.event());
                let is_allowed = runs.events(&from, at).is_ok_and(|all| all.contains(&at));
                assert!(is_allowed, "an edge has {at:?} at {from:?}\n{setting}");
                let reaction = runs.program.react(&from, &at);
                assert!(!reaction.failed, "{at:?} fails at {from:?}\n{setting}");
                let to = census.canonical(&reaction.state);
                match states.insert(edge.target(), to.clone()) {
                    Some(known) => assert_eq!(known, to, "two states are merged\n{setting}"),
                    None => pending.push(edge.target()),
                }
                transitions.insert((from, Some(to)));
            }
        }
        for node in graph.nodes() {
            let state = &states[&node.index()];
            let halts = [node.is_deadlock(), node.is_end()];
            let expected = [&census.deadlocks, &census.ends].map(|set| set.contains(state));
            assert_eq!(halts, expected, "at {state:?}\n{setting}");
            if node.fails_assertion() {
                transitions.insert((state.clone(), None));
            }
            let goes_on =
                node.fails_assertion() || graph.edges().any(|edge| edge.source() == node.index());
            assert!(goes_on || halts.contains(&true), "at {state:?}\n{setting}");
        }
        transitions
    }

    /// The host changes the inputs, and posts what the proof covers.
    fn transitions_of_a_run(&mut self, census: &Census) -> Vec<(State, Option<State>)> {
        let (mut run, program) = (self.model().start(), &self.stage.program);
        let (mut state, mut transitions) = (program.starts.clone(), Vec::new());
        for _ in 0..10 {
            let at = self.random.point();
            at.set_inputs(&mut run);
            if let Some(post) = self.random.rng.choice(&self.posts) {
                let names = post.names().into_iter().filter(|name| !name.is_input());
                let pins = names
                    .filter(|_| self.random.rng.bool())
                    .map(|name| name.is(at[name]));
                let pins: Vec<Formula> = pins.collect();
                run.post(formula!(post.formula() && all(pins)));
            }
            let event = match run.step() {
                Ok(Step::Event(event)) => event,
                Ok(_) => continue,
                Err(error) => error
                    .events()
                    .first()
                    .unwrap_or_else(|| panic!("{error}"))
                    .clone(),
            };
            let reaction = program.react(&state, &at.updated_by(&event));
            let to = (!reaction.failed).then(|| census.canonical(&reaction.state));
            transitions.push((census.canonical(&state), to));
            if reaction.failed {
                break;
            }
            state = reaction.state;
        }
        transitions
    }
}

/// Whether each event is allowed, and they lead to what the cause says.
fn is_genuine(found: &Counterexample, runs: &Runs, census: &Census) -> bool {
    let mut states = vec![runs.program.starts.clone()];
    for event in found.events() {
        let (state, at) = (&states[states.len() - 1], Point::DEFAULT.updated_by(event));
        if !runs.events(state, at).is_ok_and(|all| all.contains(&at)) {
            return false;
        }
        let reaction = runs.program.react(state, &at);
        if reaction.failed {
            let is_last = states.len() == found.events().len();
            return is_last && matches!(found.cause(), Cause::Panic(_));
        }
        states.push(reaction.state);
    }
    let last = census.canonical(&states[states.len() - 1]);
    let is_obliged = |state: &State| state.iter().any(|node| runs.must_finish(*node));
    match found.cause() {
        Cause::Deadlock(_) => census.deadlocks.contains(&last),
        Cause::Unfinished { .. } => is_obliged(&last) && census.ends.contains(&last),
        Cause::Cycle { start, .. } => {
            *start < found.events().len()
                && census.canonical(&states[*start]) == last
                && states[*start..].iter().all(is_obliged)
        }
        _ => false,
    }
}

/// Whether a `Run` takes the events, and then shows the cause.
fn replays(found: &Counterexample, model: &Model) -> bool {
    match (found.replay(model), found.cause()) {
        (Err(error), Cause::Panic(_)) => error.kind() == ErrorKind::Panic,
        (Ok(mut run), Cause::Deadlock(_)) => matches!(run.step(), Ok(Step::Deadlock(_))),
        (Ok(mut run), Cause::Unfinished { .. }) => run.step() == Ok(Step::Idle),
        (Ok(_), Cause::Cycle { .. }) => true,
        _ => false,
    }
}
