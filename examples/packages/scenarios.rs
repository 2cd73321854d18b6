//! The package manager's requirements. Each release has a variable that says whether it is
//! installed, so an event is a whole state of the system.

use std::sync::mpsc::Sender;

use sbp_runtime::prelude::*;

/// A package, with a variable for each of its versions.
#[derive(Clone)]
pub struct Package {
    pub name: String,
    pub releases: Vec<Var<Bool>>,
    pub versions: Vec<String>,
    /// The place in those lists of the version installed at the start.
    pub installed: Option<usize>,
}

/// A version is `None` where the package is absent.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub name: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

/// Weights that rank a removal above any number of new packages, and a new package above any
/// number of upgrades, which weigh 1.
#[derive(Clone, Copy)]
pub struct Costs {
    removal: u64,
    addition: u64,
}

impl Costs {
    pub fn among(packages: usize) -> Self {
        let addition = packages as u64 + 1;
        Self {
            removal: addition * addition,
            addition,
        }
    }
}

impl Package {
    pub fn is_present(&self) -> Formula {
        formula!(any(&self.releases))
    }

    fn version_in(&self, event: &Event) -> Option<usize> {
        self.releases.iter().position(|release| event.get(*release))
    }

    fn stays_at(&self, version: Option<usize>) -> Formula {
        match version {
            Some(place) => self.releases[place].into(),
            None => formula!(!self.is_present()),
        }
    }

    fn change(&self, old: Option<usize>, new: Option<usize>) -> Change {
        let version = |place: usize| self.versions[place].clone();
        Change {
            name: self.name.clone(),
            old: old.map(version),
            new: new.map(version),
        }
    }
}

scenario!(
    /// The user's goals are met, one after another.
    pub fn user(goals: Vec<Formula>) {
        for goal in goals {
            yield request(goal);
        }
    }

    /// A release needs one of the alternatives of its dependency.
    pub fn dependency(release: Var<Bool>, alternatives: Vec<Var<Bool>>) {
        yield must(implies(release, any(&alternatives)));
    }

    /// A release is never installed beside one that it conflicts with or breaks.
    pub fn conflict(release: Var<Bool>, rivals: Vec<Var<Bool>>) {
        yield block(release && any(&rivals));
    }

    /// A package is installed in one version at a time.
    pub fn one_version(releases: Vec<Var<Bool>>) {
        yield must(at_most(1, &releases));
    }

    /// An essential, protected or held package is never removed, once it is installed.
    pub fn protect(releases: Vec<Var<Bool>>, installed: bool) {
        if !installed {
            yield wait_for(any(&releases));
        }
        yield must(any(&releases));
    }

    /// A package that is held while it is absent is never installed.
    pub fn keep_out(releases: Vec<Var<Bool>>) {
        yield block(any(&releases));
    }

    /// A new release comes after what it depends on. That is no matter while `either`, the release
    /// or one of the alternatives, is installed already.
    pub fn in_order(order: Formula, either: Formula, mut installed: bool) {
        loop {
            if installed {
                yield wait_for(!either);
            } else {
                yield must(order).wait_for(either);
            }
            installed = !installed;
        }
    }

    /// An installed package stays if it can, and an absent one stays away if it can.
    pub fn leave_alone(present: Formula, mut installed: bool, costs: Costs) {
        loop {
            if installed {
                yield soft(present, costs.removal).wait_for(!present);
            } else {
                yield soft(!present, costs.addition).wait_for(present);
            }
            installed = !installed;
        }
    }

    /// A package that stays keeps its version if it can.
    pub fn keep_version(package: Package) {
        let mut version = package.installed;
        loop {
            let same = package.stays_at(version);
            let event =
                yield soft(version.is_none() || same || !package.is_present()).wait_for(!same);
            version = package.version_in(&event);
        }
    }

    /// Every install, upgrade and removal of a package is reported.
    pub fn actuator(package: Package, report: Sender<Change>) {
        let mut old = package.installed;
        loop {
            let event = yield wait_for(!package.stays_at(old));
            let new = package.version_in(&event);
            report
                .send(package.change(old, new))
                .expect("the planner is listening");
            old = new;
        }
    }
);
