//! The labels for choice, time and fairness, as far as one scenario shows them.

use std::time::Duration;

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::{out, said};

#[test]
fn each_item_is_a_request() {
    scenario!(
        fn choose(listed: Vec<Formula>, weighted: Vec<(Formula, f64)>) {
            yield request_each(listed).block(out != 2).fair();
            yield request_each(weighted)
                .block(out != 4)
                .weight(2)
                .strongly_fair();
            yield may_each((5..8).map(|n| (out == n, n)))
                .must(out > 6)
                .wait_for(true);
            yield request_each([(out == 8, 0.5), (out == 9, 2.0)]).block(out == 9);
            yield request_each([10, 11].iter().map(|n| out == *n)).block(out == 10);
            yield request_each(listed.iter().take(0));
        }
    );
    let listed = vec![formula!(out == 1), formula!(out == 2)];
    let weighted = vec![(formula!(out == 3), 9.5), (formula!(out == 4), 0.5)];
    assert_eq!(said(choose(listed, weighted)), [2, 4, 7, 8, 11]);
}

#[test]
fn a_weight_is_positive_and_finite() {
    scenario!(
        fn weighted(whole: f64, item: f64) {
            yield may_each([(formula!(out == 1), item)]).weight(whole);
        }
    );
    let bad = [0.0, -1.0, f64::NAN, f64::INFINITY];
    let pairs = bad.iter().flat_map(|bad| [(*bad, 1.0), (1.0, *bad)]);
    for (whole, item) in pairs.chain([(-1.0, -1.0), (1e300, 1e300)]) {
        let error = Model::new().with(weighted(whole, item)).run(1).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidYield);
        assert!(error.to_string().contains("positive and finite"), "{error}");
    }
}

#[test]
fn a_yield_with_a_timeout_gives_its_event_in_an_option() {
    scenario!(
        fn patient() {
            let event: Option<Event> = yield request(out == 1).timeout(Duration::from_secs(1));
            yield request(out == event.unwrap().get(out) + 1);
        }
    );
    assert_eq!(said(patient()), [1, 2]);
}
