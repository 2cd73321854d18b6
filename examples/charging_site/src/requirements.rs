//! What the site must do: one scenario for each requirement. Every event sets all the currents.

use sbp_runtime::prelude::*;

pub use crate::bays::{amps, parked};
use crate::site::{Car, Report, Site};

scenario!(
    #[posted]
    pub static report: Option<Report>;
    pub static limit: Option<u16>;
    pub static building: u16;

    /// A car is in its bay from when it plugs in until it leaves.
    fn track_car(here: usize) {
        yield must(match report {
            Some(Report::Plug { bay, car }) if bay == here => {
                matches!(parked[here], Some(it) if it == car)
            }
            Some(Report::Leave { bay }) if bay == here => parked[here] == None,
            _ => parked[here] == parked[here].previous(),
        });
    }

    /// The grid's limit stands until the next one.
    fn track_limit() {
        yield must(match report {
            Some(Report::Limit(new)) => limit == new,
            _ => limit == limit.previous(),
        });
    }

    /// The meter's reading stands until the next one.
    fn track_meter() {
        yield must(match report {
            Some(Report::Meter(new)) => building == new,
            _ => building == building.previous(),
        });
    }

    /// A car plugs into a free bay, and only a car that is there can leave.
    fn one_car_per_bay(bay: usize) {
        loop {
            yield wait_for(plugs_in(bay)).block(leaves(bay));
            yield wait_for(leaves(bay)).block(plugs_in(bay));
        }
    }

    /// A car gets nothing, or at least 6 A.
    fn off_or_six_amps(bay: usize) {
        yield must(amps[bay] == 0 || amps[bay] >= 6);
    }

    /// A car gets no more than its cable carries, and an empty bay gets nothing.
    fn cable_rating(bay: usize) {
        yield must(match parked[bay] {
            Some(Car { cable, .. }) => amps[bay] <= cable,
            None => amps[bay] == 0,
        });
    }

    /// The cars get no more than the building leaves of the main fuse.
    fn main_fuse(site: Site) {
        yield must(total(site) <= max(0, site.fuse - building));
    }

    /// The cars keep to the grid's limit, from the very event that sets it.
    fn grid_limit(site: Site) {
        yield block(matches!(limit, Some(most) if total(site) > most));
    }

    /// Currents rise by one step at a time, with a pause after each. They can fall at once.
    fn ramp_up_gently(site: Site) {
        loop {
            let mut event = yield must(is_gentle(site)).wait_for(rises(site));
            while event.holds(&rises(site)) {
                yield block(rises(site)).timeout(site.ramp_period);
                event = yield must(is_gentle(site)).request(true);
            }
        }
    }

    /// While the meter is silent, the cars keep to the safe level. After a start it counts as
    /// silent, since nobody knows how old its last reading is.
    fn silent_meter(site: Site) {
        loop {
            yield must(total(site) <= site.safe_level || is_reading()).wait_for(is_reading());
            yield from(await_silence(site)).interrupt(report == Some(Report::Start));
            spawn(set_currents());
        }
    }

    fn await_silence(site: Site) {
        while (yield wait_for(is_reading()).timeout(site.meter_timeout)).is_some() {}
    }

    fn set_currents() {
        yield request(true);
    }

    /// As many cars charge as can.
    fn serve_everyone(bay: usize) {
        yield soft(amps[bay] > 0);
    }

    /// No power is left unused.
    fn use_all_power(site: Site) {
        yield maximize(total(site));
    }

    /// The largest share is as small as it can be.
    fn share_evenly(site: Site) {
        let shares = amps[1..site.bays].iter();
        let largest = shares.fold(formula!(amps[0]), |most, it| formula!(max(most, it)));
        yield minimize(largest);
    }

    /// No current changes without a reason.
    fn keep_steady(site: Site) {
        yield minimize(sum(
            (0..site.bays).map(|bay| abs(amps[bay] - amps[bay].previous()))
        ));
    }
);

/// The scenarios of a site. Objectives count in this order.
pub fn scenarios(site: Site) -> Vec<Scenario> {
    crate::bays::make_variables();
    let for_bay = [
        track_car,
        one_car_per_bay,
        off_or_six_amps,
        cable_rating,
        serve_everyone,
    ];
    let for_site = [
        main_fuse,
        grid_limit,
        ramp_up_gently,
        silent_meter,
        use_all_power,
        share_evenly,
        keep_steady,
    ];
    let mut scenarios = vec![track_limit(), track_meter()];
    scenarios.extend((0..site.bays).flat_map(|bay| for_bay.map(|scenario| scenario(bay))));
    scenarios.extend(for_site.map(|scenario| scenario(site)));
    scenarios
}

/// What the cars draw together.
pub fn total(site: Site) -> Formula<Int> {
    formula!(sum((0..site.bays).map(|bay| amps[bay])))
}

fn plugs_in(here: usize) -> Formula {
    formula!(matches!(report, Some(Report::Plug { bay, .. }) if bay == here))
}

fn leaves(bay: usize) -> Formula {
    formula!(report == Some(Report::Leave { bay }))
}

fn is_reading() -> Formula {
    formula!(matches!(report, Some(Report::Meter(_))))
}

fn rises(site: Site) -> Formula {
    formula!(any(
        (0..site.bays).map(|bay| amps[bay] > amps[bay].previous())
    ))
}

/// A car starts at 6 A, since it cannot take less.
fn is_gentle(site: Site) -> Formula {
    formula!(all((0..site.bays).map(
        |bay| amps[bay] <= max(6, amps[bay].previous() + site.ramp_step)
    )))
}
