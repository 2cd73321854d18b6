//! A deadlock names the constraints that clash, and no others.

use sbp_runtime::Conflict;
use sbp_runtime::prelude::*;

use crate::common::{line_of, offer, request_once};
use crate::oracle::{Claim, Generator, Point, Rule, Situation, Stage};
use crate::oracle::{seeds, under_every_rule};

const SOURCE: &str = include_str!("conflicts.rs");

scenario!(
    #[range(0..=100)]
    static speed: Int;
    #[input]
    static speed_limit: Int;
    static lights: Bool;

    fn hurry(least: i64) {
        yield request(speed >= least);
    }

    fn obey_the_limit() {
        yield must(speed <= speed_limit);
    }

    fn stay_visible() {
        yield must(lights);
    }

    fn stay_dark() {
        yield block(lights);
    }

    fn keep_below(most: i64) {
        yield must(speed < most);
    }
);

fn conflict_of(model: Model) -> Conflict {
    let mut run = model.start();
    run.set(speed_limit, 50).unwrap();
    match run.step().unwrap() {
        Step::Deadlock(conflict) => conflict,
        step => panic!("{step:?} is no deadlock"),
    }
}

fn blamed(conflict: &Conflict) -> Vec<&'static str> {
    let constraints = conflict.constraints().iter();
    constraints.map(|stated| stated.scenario()).collect()
}

#[test]
fn it_prints_each_scenario_with_its_line_and_formula() {
    let model = Model::new().with_all([stay_visible(), obey_the_limit(), hurry(70)]);
    let at = |text| format!("{}:{}", file!(), line_of(SOURCE, text));
    let expected = [
        "no event can be built, because these constraints clash:".to_owned(),
        format!("  hurry at {}: may(speed >= 70)", at("yield request(speed")),
        format!(
            "  obey_the_limit at {}: must(speed <= speed_limit)",
            at("yield must(speed <=")
        ),
        "  the input speed_limit is 50".to_owned(),
    ];
    assert_eq!(conflict_of(model).to_string(), expected.join("\n"));
}

#[test]
fn a_must_beside_from_is_blamed_on_the_caller() {
    scenario!(
        fn in_town() {
            yield from(at_night()).must(speed < 30);
        }

        fn at_night() {
            yield from(hurry(70)).must(lights);
        }
    );
    let conflict = conflict_of(Model::new().with(in_town()));
    assert_eq!(blamed(&conflict), ["hurry", "in_town"]);
    let line = conflict.constraints()[1].location().line();
    assert_eq!(line, line_of(SOURCE, "from(at_night())"));
    let conflict = conflict_of(Model::new().with_all([at_night(), stay_dark()]));
    assert_eq!(blamed(&conflict), ["at_night", "stay_dark"]);
}

#[test]
fn musts_that_clash_among_themselves_blame_no_request() {
    let model = Model::new().with_all([hurry(10), stay_visible(), obey_the_limit(), stay_dark()]);
    assert_eq!(blamed(&conflict_of(model)), ["stay_visible", "stay_dark"]);
}

#[test]
fn a_request_out_of_range_blames_the_range_and_no_must() {
    let conflict = conflict_of(Model::new().with_all([keep_below(120), hurry(130)]));
    assert_eq!(blamed(&conflict), ["hurry"]);
    assert!(
        conflict.to_string().contains("#[range(0..=100)]"),
        "{conflict}"
    );
}

#[test]
fn a_may_that_many_state_is_blamed_once_where_all_must_hold() {
    let model = Model::new().with_all([offer(formula!(speed > 60)), obey_the_limit()]);
    let model = model
        .with(request_once(formula!(speed > 60)))
        .rule(rules::Conjunction);
    assert_eq!(blamed(&conflict_of(model)), ["offer", "obey_the_limit"]);
}

#[test]
fn one_must_is_picked_out_of_hundreds() {
    let bystanders = (0..300).map(|more| keep_below(80 + more));
    let model = Model::new()
        .with_all(bystanders)
        .with_all([hurry(70), obey_the_limit()]);
    assert_eq!(blamed(&conflict_of(model)), ["hurry", "obey_the_limit"]);
}

under_every_rule!(a_random_conflict_clashes_and_needs_each_must:
    may_must MayMust, conjunction Conjunction, max_may MaxMay,
    separately Separately, priority Priority);
fn a_random_conflict_clashes_and_needs_each_must(rule: Rule) {
    let mut conflicts = 0;
    for seed in seeds(20) {
        let mut random = Generator::new(5000 + seed);
        (random.discord, random.has_goals) = (1.0, false);
        let stage = Stage::new(random.program(rule, 12).frozen());
        let (program, inputs) = (&stage.program, random.point());
        let mut run = stage.model(rule).start();
        inputs.set_inputs(&mut run);
        let Step::Deadlock(conflict) = run.step().unwrap() else {
            continue;
        };
        conflicts += 1;

        let situation = Situation::new(program, &program.starts, rule, inputs);
        let listed = |label: &str, stated: Vec<Claim>| -> Vec<Claim> {
            let constraints = conflict.constraints().iter();
            let constraints = constraints.filter(|it| it.to_string().contains(label));
            let find = |formula| {
                stated
                    .iter()
                    .find(|claim| claim.formula() == formula)
                    .cloned()
            };
            let found = constraints.map(|it| find(it.formula().clone()));
            found.collect::<Option<_>>().expect("a scenario states it")
        };
        let mut mays = listed(": may(", situation.mays().into_iter().cloned().collect());
        let mut required = listed(": must(", situation.musts.clone());
        if rule == Rule::Conjunction {
            required.append(&mut mays);
        }
        let chosen = program.names.iter().filter(|name| !name.is_input());
        let events = inputs.varying(&chosen.copied().collect());
        let can_hold = |required: &[Claim], mays: &[Claim]| {
            let is_requested = |at: &Point| mays.is_empty() || mays.iter().any(|may| may.holds(at));
            (events.iter()).any(|at| is_requested(at) && required.iter().all(|it| it.holds(at)))
        };

        let setting = format!("seed {seed}: {conflict}\n{program:?}");
        assert!(!can_hold(&required, &mays), "no clash at {setting}");
        assert!(
            mays.is_empty() || can_hold(&required, &[]),
            "needless requests at {setting}"
        );
        for spared in 0..required.len() {
            let rest = [&required[..spared], &required[spared + 1..]].concat();
            assert!(
                can_hold(&rest, &mays),
                "{:?} is needless at {setting}",
                required[spared]
            );
        }
    }
    assert!(conflicts > 2);
}
