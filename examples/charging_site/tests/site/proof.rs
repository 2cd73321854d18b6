//! The service's own scenarios, verified for small sites.

use std::time::Duration;

use charging_site::requirements::{amps, report, scenarios, total};
use charging_site::site::{Car, Report, Site};
use sbp_runtime::Search;
use sbp_runtime::prelude::*;

const SECOND: Duration = Duration::from_secs(1);
const ONE_BAY: Site = Site {
    bays: 1,
    fuse: 12,
    safe_level: 6,
    meter_timeout: Duration::from_secs(2),
    ramp_step: 4,
    ramp_period: SECOND,
};
const TWO_BAYS: Site = Site {
    bays: 2,
    meter_timeout: SECOND,
    ramp_step: 6,
    ..ONE_BAY
};
const CABLES: [u8; 2] = [16, 6];
const LIMIT: u16 = 5;
const LOAD: u16 = 6;

// These watch the reports and the currents, and nothing that the requirements keep.
scenario!(
    fn never(fault: Formula) {
        yield wait_for(fault);
        panic!("it happened");
    }

    /// From an event that is `on`, up to one that is `off`.
    fn never_while(mut is_on: bool, on: Formula, off: Formula, fault: Formula) {
        loop {
            let event = yield wait_for(on || off || fault);
            is_on = (is_on || event.holds(&on)) && !event.holds(&off);
            assert!(!(is_on && event.holds(&fault)));
        }
    }

    /// Whatever comes after a silence finds the one bay at the safe level.
    fn silence_is_safe(site: Site) {
        loop {
            let was_unsafe = formula!(amps[0].previous() > site.safe_level);
            let event = yield wait_for(reading() || was_unsafe);
            assert!(!event.holds(&was_unsafe));
            while (yield wait_for(reading()).timeout(site.meter_timeout + SECOND)).is_some() {}
        }
    }
);

fn is(news: Report) -> Formula {
    formula!(report == Some(news.clone()))
}

fn reading() -> Formula {
    formula!(is(Report::Meter(0)) || is(Report::Meter(LOAD)))
}

fn plug(bay: usize) -> Formula {
    let car = Car {
        name: format!("car {bay}"),
        cable: CABLES[bay],
    };
    is(Report::Plug { bay, car })
}

fn watched(site: Site, requirements: impl IntoIterator<Item = Scenario>) -> Model {
    let (limit, lift) = (is(Report::Limit(Some(LIMIT))), is(Report::Limit(None)));
    let (loaded, unloaded) = (is(Report::Meter(LOAD)), is(Report::Meter(0)));
    let mut model = Model::new()
        .with_all(requirements)
        .with(never(formula!(total(site) > site.fuse)))
        .with(never_while(
            false,
            loaded,
            unloaded,
            formula!(total(site) + LOAD > site.fuse),
        ))
        .with(never_while(
            false,
            limit,
            lift,
            formula!(total(site) > LIMIT),
        ));
    for bay in 0..site.bays {
        let (now, leave) = (amps[bay], is(Report::Leave { bay }));
        model = model
            .with(never(formula!(now > CABLES[bay] || (now > 0 && now < 6))))
            .with(never(formula!(
                now > 6 && now - now.previous() > site.ramp_step
            )))
            .with(never_while(true, leave, plug(bay), formula!(now > 0)));
    }
    model
}

/// Any of these reports can come at any instant.
fn search(site: Site, model: &Model) -> Search<'_> {
    let others = [
        Report::Limit(Some(LIMIT)),
        Report::Limit(None),
        Report::Meter(0),
        Report::Meter(LOAD),
        Report::Start,
    ];
    let cars = (0..site.bays).flat_map(|bay| [plug(bay), is(Report::Leave { bay })]);
    cars.chain(others.map(is))
        .fold(model.search(), Search::may_offer)
}

fn assert_holds(site: Site, model: &Model) {
    assert_eq!(search(site, model).verify(), Ok(Verdict::Holds));
    let uses_the_fuse = formula!(total(site) == site.fuse);
    let found = search(site, model).find(uses_the_fuse);
    assert!(matches!(found, Ok(sbp_runtime::Found::Trace(_))));
}

#[test]
fn two_bays_are_safe_and_never_deadlock() {
    assert_holds(TWO_BAYS, &watched(TWO_BAYS, scenarios(TWO_BAYS)));
}

#[test]
fn one_bay_is_safe_after_any_silence() {
    assert_holds(
        ONE_BAY,
        &watched(ONE_BAY, scenarios(ONE_BAY)).with(silence_is_safe(ONE_BAY)),
    );
}

#[test]
fn the_proof_fails_without_any_one_safety_requirement() {
    let needed = [
        "off_or_six_amps",
        "cable_rating",
        "main_fuse",
        "grid_limit",
        "ramp_up_gently",
        "silent_meter",
    ];
    for name in needed {
        let others = scenarios(ONE_BAY)
            .into_iter()
            .filter(|it| it.name() != name);
        let model = watched(ONE_BAY, others).with(silence_is_safe(ONE_BAY));
        let verdict = search(ONE_BAY, &model)
            .max_depth(5)
            .explore()
            .unwrap()
            .verdict();
        assert!(
            matches!(verdict, Verdict::Violated(_)),
            "without {name}: {verdict:?}"
        );
    }
}
