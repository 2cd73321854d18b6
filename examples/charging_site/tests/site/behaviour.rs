//! The controller of the full site, on a clock that the tests move.

use std::fs;
use std::time::Duration;

use charging_site::controller::Controller;
use charging_site::site::{Car, Report, Site};

use crate::fresh_directory;

const SECOND: Duration = Duration::from_secs(1);

fn plug(bay: usize, cable: u8) -> Report {
    Report::Plug {
        bay,
        car: Car {
            name: format!("car {bay}"),
            cable,
        },
    }
}

fn site_after(name: &str, reports: impl IntoIterator<Item = Report>) -> Controller {
    let mut site = Controller::open(Site::default(), &fresh_directory(name)).unwrap();
    for report in reports {
        site.take(report).unwrap();
    }
    site
}

fn amps(site: &Controller) -> Vec<i64> {
    site.status().bays.iter().map(|bay| bay.amps).collect()
}

fn held_by(site: &Controller, bay: usize) -> Vec<&'static str> {
    let conflict = site.why_not_more(bay).unwrap().unwrap();
    conflict
        .constraints()
        .iter()
        .map(|it| it.scenario())
        .collect()
}

#[test]
fn a_car_ramps_up_to_its_cable_and_drops_when_the_meter_is_silent() {
    let mut site = site_after("ramp", [Report::Meter(0), plug(0, 20)]);
    assert_eq!(held_by(&site, 0), ["ramp_up_gently"]);
    for expected in [6, 10, 14, 18, 20, 20] {
        assert_eq!(amps(&site), [expected, 0, 0, 0]);
        site.advance(SECOND).unwrap();
    }
    assert!(held_by(&site, 0).contains(&"cable_rating"));
    site.advance(53 * SECOND).unwrap();
    assert_eq!(amps(&site)[0], 20);
    site.advance(SECOND).unwrap();
    assert_eq!(amps(&site)[0], 12);
    assert_eq!(held_by(&site, 0), ["silent_meter"]);
    assert_eq!(site.next_timeout(), None);
    assert_eq!(site.take(Report::Meter(0)).unwrap().bays[0].amps, 16);
}

#[test]
fn cars_share_what_the_building_and_the_grid_leave() {
    let mut site = site_after(
        "share",
        [Report::Meter(13), plug(0, 32), plug(1, 32), plug(2, 10)],
    );
    site.advance(10 * SECOND).unwrap();
    assert_eq!(amps(&site), [20, 20, 10, 0]);
    assert!(held_by(&site, 0).contains(&"main_fuse"));
    site.take(Report::Limit(Some(21))).unwrap();
    assert_eq!(amps(&site), [7, 7, 7, 0]);
    assert!(held_by(&site, 0).contains(&"grid_limit"));
    site.take(Report::Limit(Some(16))).unwrap();
    let mut shares = amps(&site);
    shares.sort();
    assert_eq!(shares, [0, 0, 8, 8]);
    site.take(Report::Meter(100)).unwrap();
    assert_eq!(amps(&site), [0; 4]);
}

#[test]
fn a_restart_keeps_the_cars_and_waits_for_the_meter() {
    let directory = fresh_directory("restart");
    let mut site = Controller::open(Site::default(), &directory).unwrap();
    site.take(Report::Meter(5)).unwrap();
    site.take(plug(1, 32)).unwrap();
    site.advance(10 * SECOND).unwrap();
    let mut expected = site.take(Report::Limit(Some(40))).unwrap();
    assert_eq!(expected.bays[1].amps, 32);
    drop(site);

    let mut site = Controller::open(Site::default(), &directory).unwrap();
    expected.bays[1].amps = 12;
    assert_eq!(site.status(), expected);
    assert!(site.take(plug(1, 16)).is_err());
}

#[test]
fn a_report_that_cannot_be_saved_is_not_taken() {
    let directory = fresh_directory("unsaved");
    let mut site = Controller::open(Site::default(), &directory).unwrap();
    let before = site.status();
    fs::create_dir(directory.join("run.new")).unwrap();
    assert!(site.take(plug(0, 16)).is_err());
    assert_eq!(site.status(), before);
    fs::remove_dir(directory.join("run.new")).unwrap();
    assert_eq!(site.take(plug(0, 16)).unwrap().bays[0].amps, 6);
}

#[test]
fn a_state_that_is_in_use_damaged_or_of_another_site_is_left_alone() {
    let directory = fresh_directory("unusable");
    let refusal = |site| {
        Controller::open(site, &directory)
            .err()
            .unwrap()
            .to_string()
    };
    let site = Site::default();
    let first = Controller::open(site, &directory).unwrap();
    assert!(refusal(site).contains("another process"));
    drop(first);
    assert!(refusal(Site { fuse: 35, ..site }).contains("another site"));

    let mut bytes = fs::read(directory.join("run")).unwrap();
    bytes.pop();
    fs::write(directory.join("run"), &bytes).unwrap();
    assert!(refusal(site).contains("cut"), "{}", refusal(site));
    assert_eq!(fs::read(directory.join("run")).unwrap(), bytes);
}
