//! Models from which proptest draws random runs.

#[path = "../../examples/lru_cache/rules.rs"]
mod lru_cache;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use sbp_runtime::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Traced {
    Account,
    LruCache,
}

scenario!(
    #[range(-1000..=1000)]
    static amount: Int;
    static balance: Int;

    fn account() {
        loop {
            yield request(amount != 0).must(balance == balance.previous() + amount && balance >= 0);
        }
    }
);

/// Draws runs of up to 60 events, and counts their events.
pub fn draw(model: Traced, runs: u64) -> u64 {
    let model = match model {
        Traced::Account => Model::new().with(account()),
        Traced::LruCache => lru_cache::model(),
    };
    let (traces, mut runner) = (model.traces(60), TestRunner::deterministic());
    let events = |_| {
        let tree = traces
            .new_tree(&mut runner)
            .expect("the model has no fault");
        tree.current().events().len() as u64
    };
    (0..runs).map(events).sum()
}
