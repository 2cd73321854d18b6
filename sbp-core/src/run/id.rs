//! The number of a scenario in a run.

/// Names a scenario in one run, and in the runs resumed from it. [`Run::add`](crate::Run::add)
/// gives one. They count up as scenarios are added, and none is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ScenarioId(pub(crate) u64);
