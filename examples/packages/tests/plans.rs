//! Plans on the built-in catalogue, which is small enough to work out by reading it.

use super::outcomes;
use crate::planner::Outcome;
use crate::{INDEX, STATUS, TOUR};

/// The changes or the clashing relations for the last goal, in alphabetical order.
fn last(status: &str, goals: &str) -> Vec<String> {
    let mut lines = match outcomes(INDEX, status, goals).unwrap().pop().unwrap() {
        Outcome::Plan(changes) => changes.iter().map(ToString::to_string).collect(),
        Outcome::Impossible(reasons) => reasons,
    };
    lines.sort();
    lines
}

#[test]
fn a_new_mail_server_replaces_the_old_one_and_nothing_else() {
    let expected = [
        "install libtls 3.0-1",
        "install swiftmail 3.7-1",
        "remove oldmail 4.9-2",
    ];
    assert_eq!(last(STATUS, "install swiftmail"), expected);
}

#[test]
fn a_broken_package_is_upgraded_and_the_smaller_alternative_is_taken() {
    let expected = [
        "install gallery 5.0-1",
        "install small-toolkit 0.9-1",
        "upgrade libimage 1:1.0-1 (from 1.8-3)",
        "upgrade thumbnails 1.2-1 (from 0.7-1)",
    ];
    assert_eq!(last(STATUS, "install gallery"), expected);
}

#[test]
fn a_later_goal_starts_from_the_earlier_plan_and_installs_rather_than_removes() {
    let expected = [
        "install oldmail 4.9-2",
        "remove libtls 3.0-1",
        "remove swiftmail 3.7-1",
    ];
    assert_eq!(last(STATUS, "install swiftmail remove libtls"), expected);
}

#[test]
fn a_goal_that_is_met_already_changes_nothing() {
    for goal in ["install libcore", "install mail-server", "remove gallery"] {
        assert_eq!(last(STATUS, goal), [""; 0]);
    }
}

#[test]
fn an_impossible_goal_names_the_clashing_relations() {
    let expected = [
        "gallery 5.0-1 Depends: libimage (>= 1:1.0)",
        "libimage is installed in one version at a time: 1.8-3 or 1:1.0-1",
        "retro-viewer 0.3-1 Depends: libimage (<< 1:0)",
    ];
    assert_eq!(last(STATUS, "install gallery retro-viewer"), expected);
    assert!(matches!(
        outcomes(INDEX, STATUS, TOUR).unwrap()[..],
        [_, _, Outcome::Plan(_), Outcome::Impossible(_)]
    ));
}

#[test]
fn essential_and_held_packages_stay() {
    assert_eq!(last(STATUS, "remove libcore"), ["libcore is essential"]);
    let held = STATUS.replace("libimage\nStatus: install", "libimage\nStatus: hold");
    assert!(last(&held, "install gallery").contains(&"libimage 1.8-3 is held".into()));
}

#[test]
fn a_dependency_on_another_architecture_is_not_met() {
    let index = |suffix| format!("{INDEX}\nPackage: game\nVersion: 1\nDepends: libcore:{suffix}\n");
    let reason = "game 1 Depends: libcore:i386, which nothing on offer meets";
    assert_eq!(
        outcomes(&index("i386"), STATUS, "install game").unwrap(),
        [Outcome::Impossible(vec![reason.into()])]
    );
    for suffix in ["native", "amd64"] {
        assert!(matches!(
            outcomes(&index(suffix), STATUS, "install game").unwrap()[..],
            [Outcome::Plan(_)]
        ));
    }
}
