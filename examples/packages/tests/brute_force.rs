//! On random catalogues, each plan is as good as the best of all possible systems.

use std::array;

use fastrand::Rng;

use super::outcomes;
use crate::planner::Outcome;

const PACKAGES: usize = 6;
/// The name after the last package's is only ever provided.
const VIRTUAL: usize = PACKAGES;

/// Each package's version, 1 or 2, with 0 for absent.
type System = [usize; PACKAGES];

struct Target {
    name: usize,
    bound: Option<(&'static str, usize)>,
}

struct Release {
    dependencies: Vec<Vec<Target>>,
    conflict: Option<Target>,
    provides: bool,
}

struct Universe([[Release; 2]; PACKAGES]);

impl Target {
    fn random(rng: &mut Rng) -> Self {
        let operator = ["<<", "<=", "=", ">=", ">>"][rng.usize(..5)];
        Self {
            name: rng.usize(..=VIRTUAL),
            bound: (rng.u8(..3) == 0).then(|| (operator, rng.usize(1..=2))),
        }
    }

    fn text(&self) -> String {
        let bound = self
            .bound
            .map(|(operator, version)| format!(" ({operator} {version})"));
        format!("p{}{}", self.name, bound.unwrap_or_default())
    }

    fn accepts(&self, version: usize) -> bool {
        self.bound.is_none_or(|(operator, bound)| match operator {
            "<<" => version < bound,
            "<=" => version <= bound,
            "=" => version == bound,
            ">=" => version >= bound,
            _ => version > bound,
        })
    }
}

impl Universe {
    fn random(rng: &mut Rng) -> Self {
        let alternatives =
            |rng: &mut Rng| (0..rng.u8(1..=2)).map(|_| Target::random(rng)).collect();
        let mut release = |_| Release {
            dependencies: (0..rng.u8(..=2)).map(|_| alternatives(rng)).collect(),
            conflict: (rng.u8(..3) == 0).then(|| Target::random(rng)),
            provides: rng.u8(..4) == 0,
        };
        Self(array::from_fn(|_| array::from_fn(&mut release)))
    }

    fn stanza(&self, name: usize, version: usize) -> String {
        let release = &self.0[name][version - 1];
        let either =
            |targets: &Vec<Target>| Vec::from_iter(targets.iter().map(Target::text)).join(" | ");
        format!(
            "Package: p{name}\nVersion: {version}\nDepends: {}\nConflicts: {}\nProvides: {}\n",
            Vec::from_iter(release.dependencies.iter().map(either)).join(", "),
            release
                .conflict
                .as_ref()
                .map(Target::text)
                .unwrap_or_default(),
            if release.provides {
                format!("p{VIRTUAL}")
            } else {
                String::new()
            },
        )
    }

    fn is_consistent(&self, system: &System) -> bool {
        let present = || (0..PACKAGES).filter(|name| system[*name] > 0);
        let release = |name: usize| &self.0[name][system[name] - 1];
        let meets = |name: usize, target: &Target| match target.name {
            VIRTUAL => release(name).provides && target.bound.is_none(),
            _ => target.name == name && target.accepts(system[name]),
        };
        let is_met = |target: &Target| present().any(|other| meets(other, target));
        present().all(|name| {
            let clashes = |target| present().any(|other| other != name && meets(other, target));
            release(name)
                .dependencies
                .iter()
                .all(|targets| targets.iter().any(is_met))
                && !release(name).conflict.iter().any(clashes)
        })
    }
}

/// Removals, new packages and changed versions.
fn cost(before: &System, after: &System) -> [usize; 3] {
    let count = |test: fn(usize, usize) -> bool| {
        (0..PACKAGES)
            .filter(|name| test(before[*name], after[*name]))
            .count()
    };
    [
        count(|old, new| old > 0 && new == 0),
        count(|old, new| old == 0 && new > 0),
        count(|old, new| old > 0 && new > 0 && old != new),
    ]
}

fn all_systems() -> impl Iterator<Item = System> {
    (0..3usize.pow(PACKAGES as u32))
        .map(|code| array::from_fn(|name| code / 3usize.pow(name as u32) % 3))
}

#[test]
fn plans_are_consistent_and_least_and_impossible_only_when_they_must_be() {
    let (mut impossible, mut totals) = (0, [0; 3]);
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let universe = Universe::random(rng);
        let mut system: System = array::from_fn(|_| rng.usize(..2));
        let goals: [(bool, usize); 3] =
            array::from_fn(|_| (rng.u8(..3) > 0, rng.usize(..PACKAGES)));

        let (mut index, mut status) = (String::new(), String::new());
        for (name, version) in system.into_iter().enumerate() {
            index += &format!(
                "{}\n{}\n",
                universe.stanza(name, 1),
                universe.stanza(name, 2)
            );
            if version > 0 {
                status += &format!(
                    "{}Status: install ok installed\n\n",
                    universe.stanza(name, version)
                );
            }
        }
        let words = goals.map(|(install, name)| {
            format!("{} p{name}", if install { "install" } else { "remove" })
        });
        let mut outcomes = outcomes(&index, &status, &words.join(" "))
            .unwrap()
            .into_iter();

        for (install, name) in goals {
            let is_valid =
                |after: &System| (after[name] > 0) == install && universe.is_consistent(after);
            let least = all_systems()
                .filter(is_valid)
                .map(|after| cost(&system, &after))
                .min();
            let Outcome::Plan(changes) = outcomes.next().unwrap() else {
                assert_eq!(least, None, "seed {seed}");
                impossible += 1;
                break;
            };
            let before = system;
            for change in changes {
                let version = |text: Option<String>| text.map_or(0, |text| text.parse().unwrap());
                let slot = &mut system[change.name[1..].parse::<usize>().unwrap()];
                assert_eq!(
                    std::mem::replace(slot, version(change.new)),
                    version(change.old)
                );
            }
            let paid = cost(&before, &system);
            assert!(is_valid(&system), "seed {seed}");
            assert_eq!(Some(paid), least, "seed {seed}");
            totals = array::from_fn(|kind| totals[kind] + paid[kind]);
        }
    }
    assert!(
        impossible > 0 && !totals.contains(&0),
        "the cases cover every kind of outcome"
    );
}
