//! A second, naive implementation of the semantics, which shares no code with the runtime.
//!
//! Its variables have so few values that it can try every event.

mod claim;
mod disguise;
mod generate;
mod play;
mod probe;
mod program;
mod search;
mod step;
mod world;

pub use claim::Claim;
pub use generate::Generator;
pub use play::Stage;
pub use probe::Probe;
pub use program::{Node, Program};
pub use search::{Census, Runs, State};
pub use step::{Outcome, Rule, Situation};
pub use world::{Name, Point};

/// The seeds of a random test.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let scale = std::env::var("SBP_TEST_SCALE").map(|scale| scale.parse());
    0..count * scale.unwrap_or(Ok(1)).expect("SBP_TEST_SCALE is a number")
}

/// Makes a test of `$check(rule)` for each rule.
macro_rules! under_every_rule {
    ($check:ident) => {
        $crate::oracle::under_every_rule!($check:
            may_must MayMust, conjunction Conjunction, max_may MaxMay,
            separately Separately, priority Priority, a_users_rule Tagged);
    };
    ($check:ident: $($test:ident $rule:ident),*) => {
        mod $check {$(
            #[test]
            fn $test() {
                super::$check($crate::oracle::Rule::$rule);
            }
        )*}
    };
}
pub(crate) use under_every_rule;
