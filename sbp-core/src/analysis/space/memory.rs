//! The limit on a search's memory.
//!
//! A search adds up what it holds, so that other work in the process does not sway its answer. The
//! system's figures are read too, for what no sum can see and for the limits on the process.

use std::fs::read_to_string;
use std::path::Path;

use super::{Local, Space, State};
use crate::analysis::verdict::Incomplete;
use crate::formula::{Expr, Number};
use crate::scenario::{CopySize, Live, StateKey, SyncStatement};

/// What the process may use, where the system does not say.
const ASSUMED_CAPACITY: usize = 8 << 30;
/// The most checks from one reading of the system's figures to the next.
const READ_EVERY: usize = 64;
/// About what an event, an outcome or a context takes in its table.
const ENTRY: usize = 256;

#[derive(Default)]
pub(in crate::analysis) struct Memory {
    /// The limit in bytes. `None` is half of what the process may use.
    limit: Option<usize>,
    /// The bytes that the local states hold, and those of the largest.
    locals: usize,
    largest: usize,
    /// The bytes that the search holds besides the space, as it last reported.
    search: usize,
    /// The longest state that the search has shown.
    longest: Vec<u32>,
    /// Whether some local has a size that cannot be measured.
    has_unseen: bool,
    checks: usize,
    next_reading: usize,
    system: Option<System>,
    passed: Option<Incomplete>,
}

/// The operating system's figures for this process.
struct System {
    capacity: usize,
    /// How far the search lets the address space fill. Room that a `Vec` has not used counts there.
    most_mapped: usize,
    /// The resident size at the first reading.
    first: usize,
    /// The sizes at the latest reading, and the number of checks until that reading.
    mapped: usize,
    resident: usize,
    checks: usize,
    /// How much the process has lately grown from one check to the next.
    pace: usize,
}

impl Memory {
    pub fn new(limit: Option<usize>) -> Self {
        Self {
            limit,
            ..Self::default()
        }
    }

    pub(super) fn add_local(&mut self, size: CopySize, statement: &SyncStatement) {
        // The factor covers the scenario, its room to grow and its key. The tables double as they
        // fill.
        let own = size.bytes.saturating_mul(3);
        let entries = 2 * size_of::<(Live, Local, StateKey, SyncStatement)>();
        let formulas = statement.clauses.len() * 12 * size_of::<Expr>();
        self.locals = self
            .locals
            .saturating_add(own.saturating_add(entries + formulas));
        self.largest = self.largest.max(own);
        self.has_unseen |= size.has_unknown;
    }

    /// The limit, if a search that holds `held` bytes has passed it.
    fn check(&mut self, held: usize) -> Option<usize> {
        self.checks += 1;
        let is_small = self.checks < READ_EVERY && held < 1 << 20 && !self.has_unseen;
        if is_small {
            return self.limit.filter(|limit| held > *limit);
        }
        let system = self.system.get_or_insert_with(System::read);
        let limit = self.limit.unwrap_or(system.capacity / 2);
        if held > limit || self.checks < self.next_reading {
            return (held > limit).then_some(limit);
        }
        let (mapped, resident) = sizes()?;
        let (grown, since) = (
            resident.saturating_sub(system.first),
            self.checks - system.checks,
        );
        let pace = mapped
            .saturating_sub(system.mapped)
            .max(resident.saturating_sub(system.resident));
        let pace = (pace / since + 1).max(system.pace / 2);
        system.pace = pace;
        let unmapped = system.most_mapped.saturating_sub(mapped);
        if grown > limit && (self.has_unseen || self.limit.is_none()) || unmapped < pace {
            return Some(limit.min(held.max(grown)));
        }
        // The next reading comes well before the present pace would use up the room that is left.
        let room = limit.saturating_sub(grown).min(unmapped);
        self.next_reading = self.checks + (room / pace / 16).min(READ_EVERY).min(self.checks);
        (system.mapped, system.resident, system.checks) = (mapped, resident, self.checks);
        None
    }
}

impl Space {
    /// Why the search must stop, if it is out of memory. The search holds `bytes` besides this
    /// space, and has just found the state `latest`.
    pub fn memory_passed(&mut self, bytes: usize, latest: &State) -> Option<Incomplete> {
        self.memory.search = bytes;
        if latest.len() > self.memory.longest.len() {
            latest.clone_into(&mut self.memory.longest);
        }
        self.check_memory()
    }

    pub(super) fn check_memory(&mut self) -> Option<Incomplete> {
        if self.memory.passed.is_some() {
            return self.memory.passed.clone();
        }
        let (tables, memory) = (&self.tables, &self.memory);
        let values = tables.assumptions.remembered.len() * 4 * size_of::<Number>();
        let entries = tables.events.len() + tables.outcomes.len() + tables.errors.len();
        let tabled = entries * ENTRY + self.contexts() * (ENTRY + values) + tables.cache.bytes;
        // The next step may double the largest local, and needs room for that beforehand.
        let locals = memory
            .locals
            .saturating_add(memory.largest.saturating_mul(2));
        let held = locals.saturating_add(tabled + memory.search);
        let Some(limit) = self.memory.check(held) else {
            let default = self.memory.system.as_ref().map(|it| it.capacity / 2);
            self.tables.cache_limit = self.memory.limit.or(default).unwrap_or(usize::MAX) / 4;
            return None;
        };
        let grown = self.what_grew(&self.memory.longest);
        self.memory.passed = Some(Incomplete::MemoryLimit { limit, grown });
        self.memory.passed.clone()
    }
}

impl System {
    fn read() -> Self {
        let limits = read_to_string("/proc/self/limits").unwrap_or_default();
        let caps = ["Max address space", "Max data size"].map(|name| number_after(&limits, name));
        let cap = caps.into_iter().flatten().min();
        let installed = read_to_string("/proc/meminfo").unwrap_or_default();
        let installed = number_after(&installed, "MemTotal:").map(|it| it.saturating_mul(1024));
        let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let capacity = (cap
            .into_iter()
            .chain(group_limit(&groups, Path::new("/sys/fs/cgroup"))))
        .fold(installed.unwrap_or(ASSUMED_CAPACITY), usize::min);
        let (mapped, resident) = sizes().unwrap_or_default();
        let cap = cap.unwrap_or(usize::MAX);
        Self {
            capacity,
            most_mapped: mapped + cap.saturating_sub(mapped) / 3 * 2,
            first: resident,
            mapped,
            resident,
            checks: 0,
            pace: 0,
        }
    }
}

/// The bytes that the process has mapped, and those that are resident.
fn sizes() -> Option<(usize, usize)> {
    let status = read_to_string("/proc/self/status").ok()?;
    let size = |name| Some(number_after(&status, name)?.saturating_mul(1024));
    size("VmSize:").zip(size("VmRSS:"))
}

fn number_after(text: &str, name: &str) -> Option<usize> {
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The lowest limit of the control groups in `groups` and of their ancestors, in either version.
fn group_limit(groups: &str, root: &Path) -> Option<usize> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|it| it == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group| number_after(&read_to_string(folder.join(group).join(file)).ok()?, "");
        Path::new(path).ancestors().filter_map(limit).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_of_a_group_and_its_ancestors_counts() {
        let root = std::env::temp_dir().join(format!("sbp-groups-{}", std::process::id()));
        for (file, text) in [
            ("pod/memory.max", "3000\n"),
            ("pod/app/memory.max", "max\n"),
            ("memory/job/memory.limit_in_bytes", "2000\n"),
        ] {
            std::fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            std::fs::write(root.join(file), text).unwrap();
        }
        assert_eq!(group_limit("0::/pod/app\n", &root), Some(3000));
        assert_eq!(
            group_limit("3:cpu:/pod\n2:memory:/job\n", &root),
            Some(2000)
        );
        assert_eq!(group_limit("0::/\n", &root), None);
        std::fs::remove_dir_all(root).unwrap();
    }
}
