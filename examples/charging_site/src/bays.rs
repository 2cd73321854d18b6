//! The variables of each bay.

#![expect(
    non_upper_case_globals,
    reason = "they are used as a scenario's variables are"
)]

use std::sync::LazyLock;

use sbp_runtime::prelude::*;

use crate::site::{Car, MAX_BAYS};

/// Saved runs of four bays name these arrays, and a saved array keeps its length.
mod first_four {
    use super::{Car, scenario};
    use sbp_runtime::prelude::Int;

    scenario!(
        #[range(0..=32)]
        pub static amps: [Int; 4];
        pub static parked: [Option<Car>; 4];
    );
}

/// What each bay may draw.
pub static amps: LazyLock<Vec<Var<Int>>> = LazyLock::new(|| {
    let later = (4..MAX_BAYS).map(|bay| Var::with_range(format!("amps[{bay}]"), 0..=32));
    first_four::amps.into_iter().chain(later).collect()
});

pub static parked: LazyLock<Vec<Var<Option<Car>>>> = LazyLock::new(|| {
    let later = (4..MAX_BAYS).map(|bay| Var::new(format!("parked[{bay}]")));
    first_four::parked.into_iter().chain(later).collect()
});

/// A saved run finds its variables by name, so they must exist before it is restored.
pub fn make_variables() {
    LazyLock::force(&amps);
    LazyLock::force(&parked);
}
