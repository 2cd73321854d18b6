//! The installation, and what it is told from outside. Currents are in amperes.

use std::time::Duration;

use sbp_runtime::Sort;
use serde::{Deserialize, Serialize};

/// The most bays that a site can have.
pub const MAX_BAYS: usize = 250;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    pub bays: usize,
    /// The main fuse, which the cars share with the building.
    pub fuse: u16,
    /// What the cars may draw together while the building's load is unknown.
    pub safe_level: u16,
    pub meter_timeout: Duration,
    pub ramp_step: u16,
    pub ramp_period: Duration,
}

impl Default for Site {
    fn default() -> Self {
        Self {
            bays: 4,
            fuse: 63,
            safe_level: 12,
            meter_timeout: Duration::from_secs(60),
            ramp_step: 4,
            ramp_period: Duration::from_secs(1),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Sort, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Car {
    pub name: String,
    /// What its cable is rated for.
    pub cable: u8,
}

/// An outside event.
#[derive(Clone, Debug, PartialEq, Sort)]
pub enum Report {
    Plug {
        bay: usize,
        car: Car,
    },
    Leave {
        bay: usize,
    },
    /// What the grid allows the cars together, or `None` for no limit.
    Limit(Option<u16>),
    /// What the building draws, without the cars.
    Meter(u16),
    /// The service has started.
    Start,
}
