//! Shares a site's power among electric cars, as an HTTP service. docs/control.md is the guide.

mod bays;
pub mod controller;
pub mod requirements;
pub mod routes;
pub mod site;
pub mod store;
pub mod worker;
