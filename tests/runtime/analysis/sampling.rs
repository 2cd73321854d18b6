//! Estimates against probabilities that can be worked out.

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    static step: Int;
    #[input]
    static unset: Bool;

    /// A fair game from a stake of 1 reaches `goal` once in `goal` times, and is otherwise lost.
    fn gamble(goal: i64, hates_to_lose: bool) {
        let mut stake = 1;
        while stake > 0 && stake < goal {
            let toss = yield request(step == 1).request(step == -1);
            stake += toss.get(step);
        }
        assert!(stake > 0 || !hates_to_lose);
    }
);

fn is_won(trace: &Trace) -> bool {
    values_of(step, trace.events()).iter().sum::<i64>() > 0
}

#[test]
fn the_estimate_is_near_the_exact_probability() {
    let estimate = Model::new()
        .with(gamble(5, false))
        .sample(4000, 1000, is_won)
        .unwrap();
    let deviation = (0.2_f64 * 0.8 / 4000.0).sqrt();
    assert!(
        (estimate.probability() - 0.2).abs() < 4.0 * deviation,
        "{estimate}"
    );
    assert_eq!((estimate.runs(), estimate.panicked()), (4000, 0));
}

#[test]
fn the_interval_has_the_truth_about_19_times_in_20() {
    let model = Model::new().with(gamble(3, false));
    let covers = |batch: &u64| {
        let estimate = model
            .clone()
            .seed(batch * 60)
            .sample(60, 1000, is_won)
            .unwrap();
        estimate.interval().contains(&(1.0 / 3.0))
    };
    let covered = (0..200).filter(covers).count();
    assert!((178..200).contains(&covered), "{covered} of 200");
}

#[test]
fn a_condition_that_never_holds_still_has_an_upper_bound() {
    let estimate = Model::new().sample(100, 1, |_| false).unwrap();
    let (low, high) = estimate.interval().into_inner();
    let z_squared = 1.96_f64.powi(2);
    assert!(
        low == 0.0 && (high - z_squared / (100.0 + z_squared)).abs() < 1e-4,
        "{estimate}"
    );
    assert_eq!(estimate.seed_where(true), None);
}

#[test]
fn it_counts_the_runs_of_consecutive_seeds() {
    let (model, first) = (Model::new().with(gamble(4, false)), u64::MAX - 20);
    let seeds = (0..200).map(|run| first.wrapping_add(run));
    let wins = seeds.filter(|seed| is_won(&model.clone().seed(*seed).run(1000).unwrap()));
    let estimate = model.clone().seed(first).sample(200, 1000, is_won).unwrap();
    assert_eq!(estimate.held(), wins.count());
}

#[test]
fn each_kind_of_outcome_has_a_seed_that_gives_it() {
    let model = Model::new().with(gamble(3, true));
    let is_quick = |trace: &Trace| trace.events().len() == 2;
    let estimate = model.sample(300, 1000, is_quick).unwrap();
    let again = |seed: Option<u64>| model.clone().seed(seed.unwrap()).run(1000);
    for held in [true, false] {
        assert_eq!(is_quick(&again(estimate.seed_where(held)).unwrap()), held);
    }
    assert_eq!(
        again(estimate.seed_of_panic()).unwrap_err().kind(),
        ErrorKind::Panic
    );
    assert_mentions(
        &estimate,
        &[&format!("panicked in {} of 300", estimate.panicked())],
    );
}

#[test]
fn other_errors_end_the_sample_and_name_their_seed() {
    let model = Model::new().with(offer(unset.into())).seed(41);
    let error = model.sample(50, 10, is_won).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnsetInput);
    assert_mentions(error, &["seed 41"]);
    assert_eq!(
        model.sample(0, 10, is_won).unwrap_err().kind(),
        ErrorKind::InvalidValue
    );
}
