//! The paper's surprise with independent variables, and which variables count as independent.

use sbp_runtime::Cause;
use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    static x1: Int;
    static x2: Int;
    static bridge: Int;
    #[input]
    #[range(100..=101)]
    static limit: Int;

    fn expect_both() {
        let event = yield wait_for(true);
        assert!(event.holds(&formula!(x1 > 50 && x2 > 50)));
    }
);

fn two_requests() -> Model {
    Model::new().with_all([
        offer(formula!(x1 > 50)),
        offer(formula!(x2 > 50)),
        expect_both(),
    ])
}

fn always_meets_both(model: Model) -> bool {
    match model.verify() {
        Ok(Verdict::Holds) => true,
        Ok(Verdict::Violated(found)) if matches!(found.cause(), Cause::Panic(_)) => false,
        other => panic!("{other:?}"),
    }
}

#[test]
fn may_must_can_leave_one_request_unmet_and_its_remedies_cannot() {
    let meeting_both = under_each_rule(&two_requests())
        .into_iter()
        .filter_map(|(rule, model)| always_meets_both(model).then_some(rule));
    assert_eq!(
        meeting_both.collect::<Vec<_>>(),
        ["Conjunction", "MaxMay", "Separately"]
    );
}

#[test]
fn only_one_conjunct_of_a_must_joins_groups() {
    let stay_apart =
        |must| always_meets_both(two_requests().with(insist(must)).rule(rules::Separately));
    assert!(stay_apart(formula!(x1 < 100 && x2 < 100)));
    assert!(stay_apart(formula!(!(x1 >= 100 || x2 >= 100))));
    assert!(stay_apart(formula!(x1 < limit && x2 < limit)));
    assert!(!stay_apart(formula!(x1 + x2 < 1000)));
    assert!(!stay_apart(formula!(x1 < 100 || x2 < 100)));
    assert!(!stay_apart(formula!(x1 < bridge && x2 < bridge)));
}
