//! Every release that is installed or on offer, and which of them meet a relation.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Index;

use crate::control::{Contents, Release, State};
use crate::relation::{Relation, Target};
use crate::version::Version;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ReleaseId(usize);

#[derive(Default)]
pub struct Catalogue {
    releases: Vec<Release>,
    /// The installed release, if any, comes first.
    by_name: HashMap<String, Vec<ReleaseId>>,
    providers: HashMap<String, Vec<(ReleaseId, Option<Version>)>>,
    /// apt protects a package if any version of it asks for that, even one that it passes over.
    protections: HashMap<String, &'static str>,
    held_absent: BTreeSet<String>,
    architecture: Option<String>,
    /// How many installed packages are of another architecture, and so were left out.
    pub foreign: usize,
}

impl Catalogue {
    pub fn new(status: Contents, index: Contents) -> Result<Self, String> {
        let (installed, offered) = (status.releases, index.releases);
        let architecture = native_architecture(&installed, &offered);
        let holds = status
            .held_absent
            .into_iter()
            .filter(|(_, own)| own.is_none() || *own == architecture);
        let mut catalogue = Self {
            held_absent: holds.map(|(name, _)| name).collect(),
            architecture,
            ..Self::default()
        };
        for release in installed.into_iter().chain(offered) {
            catalogue.add(release)?;
        }
        Ok(catalogue)
    }

    fn add(&mut self, release: Release) -> Result<(), String> {
        let is_installed = release.state != State::Available;
        if release.architecture.is_some() && release.architecture != self.architecture {
            self.foreign += usize::from(is_installed);
            return Ok(());
        }
        if let Some(field) = release.protection {
            self.protections
                .entry(release.name.clone())
                .or_insert(field);
        }
        for known in self.versions(&release.name).iter().map(|id| &self[*id]) {
            if is_installed {
                return Err(format!(
                    "the status file has `{}` installed twice",
                    release.name
                ));
            }
            let is_downgrade = known.state != State::Available && release.version < known.version;
            if is_downgrade || release.version == known.version {
                return Ok(());
            }
        }
        let id = ReleaseId(self.releases.len());
        self.by_name
            .entry(release.name.clone())
            .or_default()
            .push(id);
        for provided in &release.provides {
            let version = provided.bound.as_ref().map(|(_, version)| version.clone());
            self.providers
                .entry(provided.name.clone())
                .or_default()
                .push((id, version));
        }
        self.releases.push(release);
        Ok(())
    }

    pub fn versions(&self, name: &str) -> &[ReleaseId] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The field that forbids removing the package.
    pub fn protection(&self, name: &str) -> Option<&'static str> {
        self.protections.get(name).copied()
    }

    pub fn is_held_absent(&self, name: &str) -> bool {
        self.held_absent.contains(name)
    }

    /// What a name in a goal stands for: that package, or else whatever provides the name.
    pub fn named(&self, name: &str) -> Result<Vec<ReleaseId>, String> {
        match (self.by_name.get(name), self.providers.get(name)) {
            (Some(versions), _) => Ok(versions.clone()),
            (None, Some(providers)) => Ok(providers.iter().map(|(id, _)| *id).collect()),
            (None, None) => Err(format!(
                "no package is called `{name}`, and none provides it"
            )),
        }
    }

    /// The releases that meet a dependency.
    pub fn meeting(&self, relation: &Relation) -> BTreeSet<ReleaseId> {
        let meeting = |target| {
            let allows =
                |id: &ReleaseId| self[*id].allows_any || !Target::is_for_any_architecture(target);
            self.matching(target)
                .into_iter()
                .filter(allows)
                .collect::<Vec<_>>()
        };
        relation.0.iter().flat_map(meeting).collect()
    }

    /// The releases that a conflict rules out. To dpkg, `:any` in it means every package.
    pub fn clashing(&self, relation: &Relation) -> BTreeSet<ReleaseId> {
        relation
            .0
            .iter()
            .flat_map(|target| self.matching(target))
            .collect()
    }

    fn matching(&self, target: &Target) -> Vec<ReleaseId> {
        if !self.is_native(target) {
            return Vec::new();
        }
        let versions = self
            .versions(&target.name)
            .iter()
            .map(|id| (*id, Some(&self[*id].version)));
        let providers = self.providers.get(&target.name).into_iter().flatten();
        versions
            .chain(providers.map(|(id, version)| (*id, version.as_ref())))
            .filter_map(|(id, version)| target.accepts(version).then_some(id))
            .collect()
    }

    /// The installed packages and the `wanted` ones, with all that they can come to depend on.
    /// No best plan has any other release, since dropping it would break no relation.
    pub fn relevant(&self, mut wanted: Vec<ReleaseId>) -> BTreeSet<ReleaseId> {
        let installed = self
            .releases
            .iter()
            .filter(|release| release.state != State::Available);
        wanted.extend(installed.flat_map(|release| self.versions(&release.name)));
        let mut relevant = BTreeSet::new();
        while let Some(id) = wanted.pop() {
            if relevant.insert(id) {
                let dependencies = self[id].dependencies.iter();
                wanted.extend(dependencies.flat_map(|(_, relation)| self.meeting(relation)));
            }
        }
        relevant
    }

    fn is_native(&self, target: &Target) -> bool {
        matches!(
            target.architecture.as_deref(),
            None | Some("any" | "native")
        ) || target.architecture == self.architecture
    }
}

/// That of dpkg itself, or else the most common.
fn native_architecture(installed: &[Release], offered: &[Release]) -> Option<String> {
    let dpkg = installed.iter().find(|release| release.name == "dpkg");
    dpkg.and_then(|dpkg| dpkg.architecture.clone()).or_else(|| {
        let mut counts = BTreeMap::<&String, usize>::new();
        for architecture in installed
            .iter()
            .chain(offered)
            .flat_map(|release| &release.architecture)
        {
            *counts.entry(architecture).or_default() += 1;
        }
        counts
            .into_iter()
            .max_by_key(|(_, count)| *count)
            .map(|(name, _)| name.clone())
    })
}

impl Index<ReleaseId> for Catalogue {
    type Output = Release;

    fn index(&self, id: ReleaseId) -> &Release {
        &self.releases[id.0]
    }
}
