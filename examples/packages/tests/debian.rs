//! Corners of Debian's rules. The expected answers are those of apt 2.6 and dpkg 1.21.

use std::process::Command;

use fastrand::Rng;

use super::outcomes;
use crate::planner::Outcome;
use crate::version::Version;

/// A control file, from stanzas written as `name version; Field: value; ...`.
fn file(stanzas: &[&str], last_field: &str) -> String {
    let stanza = |short: &&str| {
        let fields = short.replacen(' ', "\nVersion: ", 1).replace("; ", "\n");
        format!("Package: {fields}\n{last_field}\n")
    };
    stanzas.iter().map(stanza).collect()
}

fn installed(stanzas: &[&str]) -> String {
    file(stanzas, "Status: install ok installed\n")
}

/// The changes for the last goal, or the relations that clash with it.
fn plan(index: &[&str], status: &str, goals: &str) -> Result<String, String> {
    match outcomes(&file(index, ""), status, goals).unwrap().pop() {
        Some(Outcome::Plan(changes)) => {
            Ok(Vec::from_iter(changes.iter().map(ToString::to_string)).join(", "))
        }
        Some(Outcome::Impossible(mut reasons)) => {
            reasons.sort();
            Err(reasons.join("; "))
        }
        None => panic!("there is a goal"),
    }
}

#[test]
fn an_empty_run_of_digits_is_zero() {
    let index = ["a 1.2+dfsg-3", "b 1; Depends: a (>> 1.2+dfsg0-1)"];
    assert_eq!(
        plan(&index, &installed(&["a 1.2+dfsg0-1"]), "install b").unwrap(),
        "upgrade a 1.2+dfsg-3 (from 1.2+dfsg0-1), install b 1"
    );
}

#[test]
fn random_versions_are_in_the_order_of_dpkg() {
    let mut rng = Rng::with_seed(1);
    let mut version = || {
        let mut part = || {
            let pieces = ["", "", "0", "00", "1", "a", "~", "+", "."];
            [(); 2].map(|()| rng.choice(pieces).unwrap()).concat()
        };
        format!("1{}-0{}", part(), part())
    };
    let mut versions: Vec<String> = (0..200).map(|_| version()).collect();
    versions.sort_by_key(|text| Version::parse(text).unwrap());
    for pair in versions.windows(2) {
        let is_equal = Version::parse(&pair[0]) == Version::parse(&pair[1]);
        let order = if is_equal { "eq" } else { "lt" };
        let words = ["--compare-versions", &pair[0], order, &pair[1]];
        let Ok(status) = Command::new("dpkg").args(words).status() else {
            return eprintln!("skipped: there is no dpkg to compare with");
        };
        assert!(status.success(), "dpkg denies {words:?}");
    }
}

#[test]
fn a_package_stays_if_any_of_its_versions_is_protected() {
    for field in ["Essential", "Protected", "Important"] {
        let (marked, reason) = (
            format!("a 1; {field}: yes"),
            format!("a is {}", field.to_lowercase()),
        );
        let refusal = Err(reason);
        assert_eq!(plan(&["a 2"], &installed(&[&marked]), "remove a"), refusal);
        assert_eq!(plan(&[&marked], &installed(&["a 1"]), "remove a"), refusal);
        assert_eq!(plan(&[&marked], "", "install a remove a"), refusal);
        assert_eq!(plan(&[&marked], "", "remove a").unwrap(), "");
        let unmarked = installed(&[&marked.replace("yes", "no")]);
        assert_eq!(plan(&["a 2"], &unmarked, "remove a").unwrap(), "remove a 1");
    }
}

#[test]
fn any_architecture_is_met_only_by_a_package_that_allows_it() {
    for kind in ["no", "same", "foreign", "allowed"] {
        let index = [
            &format!("a 1; Multi-Arch: {kind}; Provides: v"),
            "b 1; Depends: a:any",
            "c 1; Depends: v:any",
            "d 1; Conflicts: a:any",
        ];
        for goal in ["install b", "install c"] {
            assert_eq!(plan(&index, "", goal).is_ok(), kind == "allowed");
        }
        // apt lets this through unless it is allowed, but dpkg then refuses to unpack.
        assert!(plan(&index, "", "install a d").is_err());
    }
}

#[test]
fn a_held_package_that_is_absent_stays_away() {
    let index = ["a 1", "b 1; Depends: a", "c 1; Depends: a | d", "d 1"];
    for state in ["not-installed", "config-files\nVersion: 2"] {
        let status = format!("Package: a\nStatus: hold ok {state}\n");
        let reason = "a is held, and not installed";
        assert_eq!(plan(&index, &status, "install a").unwrap_err(), reason);
        assert!(plan(&index, &status, "install b").is_err());
        assert_eq!(
            plan(&index, &status, "install c").unwrap(),
            "install c 1, install d 1"
        );
    }
}

#[test]
fn a_cycle_with_a_pre_depends_cannot_be_installed() {
    let pair = ["a 1; Pre-Depends: b", "b 1; Pre-Depends: a"];
    assert_eq!(
        plan(&pair, "", "install a").unwrap_err(),
        "a 1 Pre-Depends: b, which must be configured first; \
         b 1 Pre-Depends: a, which must be configured first"
    );
    let longer = [pair[0], "b 1; Depends: c", "c 1; Depends: a"];
    assert!(plan(&longer, "", "install a").is_err());
    assert!(plan(&["a 1; Pre-Depends: a"], "", "install a").is_err());
    assert!(plan(&pair, &installed(&pair), "remove a install a").is_err());

    let beyond = [pair[0], "b 1; Depends: c", "c 1; Depends: b"];
    assert!(plan(&beyond, "", "install a").is_ok());
}

#[test]
fn an_alternative_or_an_installed_version_breaks_the_cycle() {
    let index = ["a 1; Pre-Depends: b | c", "b 1; Pre-Depends: a", "c 1"];
    assert_eq!(
        plan(&index, "", "install a").unwrap(),
        "install a 1, install c 1"
    );
    for (of_b, has_order) in [
        ("Pre-Depends: a", true),
        ("Pre-Depends: a (>= 2)", false),
        ("Depends: a (>= 2)", false),
    ] {
        let index = [
            "a 2; Pre-Depends: b (>= 2)",
            &format!("b 2; {of_b}"),
            "c 1; Depends: a (>= 2)",
        ];
        let found = plan(&index, &installed(&["a 1", "b 1"]), "install c");
        assert_eq!(found.is_ok(), has_order, "{of_b}");
    }
}
