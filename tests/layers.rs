//! The runtime's imports point down, and no folder is in a circle with its neighbours.
//!
//! An import is any path that starts with `crate`, `super`, `self` or a child module. It is
//! followed through re-exports to the file that defines the item. Unit tests are not read.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The modules of `sbp-core/src/`, lowest first. Each imports only from the rows before its own.
const LAYERS: &[&[&str]] = &[
    &["deadline", "intern"],
    &["formula"],
    &["error", "index"],
    &["scenario"],
    &["rules", "support"],
    &["step"],
    &["solve"],
    &["run"],
    &["saving", "testing"],
    &["export"],
    &["analysis"],
];

/// The imports that may point up, each as the importing file and the layer that it names.
const EXCEPTIONS: &[(&str, &str)] = &[
    // Generated code names one module, so `support` re-exports what it calls in `saving`.
    ("support", "saving"),
    // A generated machine holds the function that describes its states for a saved run.
    ("support/machine", "saving"),
];

/// The one folder that may be in a circle. It reads z3's numbers, an irrational does arithmetic by
/// asking a worker, and a worker holds the system that the folder has loaded.
const IN_A_CIRCLE: &str = "solve/z3/reachability";

/// A module or an item, by its path from the crate's root.
type Name = Vec<String>;

#[derive(Default)]
struct Crate {
    files: BTreeSet<Name>,
    folders: BTreeSet<Name>,
    /// What each name that a `use` brings into a module stands for.
    aliases: BTreeMap<Name, Name>,
    /// Each module with a path that it names. Re-exports are left out.
    mentions: Vec<(Name, Name)>,
}

/// Words, `::` and single marks.
fn tokens(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut spaced = String::new();
    for line in code.lines().filter(|it| !it.trim().starts_with("//")) {
        for letter in line.chars().chain([' ']) {
            match letter.is_alphanumeric() || "_:".contains(letter) {
                true => spaced.push(letter),
                false => spaced.extend([' ', letter, ' ']),
            }
        }
    }
    let spaced = spaced.replace("::", " :: ").replace("__private", "support");
    spaced.split_whitespace().map(String::from).collect()
}

/// Reads a path or a tree such as `a::{b, c::D}`, and adds each whole path with its local name.
fn read_paths(tokens: &mut &[String], mut path: Name, found: &mut Vec<(Name, String)>) {
    loop {
        let token = tokens.split_off_first().unwrap();
        match token.as_str() {
            "{" => {
                while tokens[0] != "}" {
                    read_paths(tokens, path.clone(), found);
                    *tokens = &tokens[usize::from(tokens[0] == ",")..];
                }
                return *tokens = &tokens[1..];
            }
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            _ => path.push(token.clone()),
        }
        match tokens[0].as_str() {
            "::" => *tokens = &tokens[1..],
            "as" => return found.push((path, tokens.split_off(..2).unwrap()[1].clone())),
            _ => return found.push((path, token.clone())),
        }
    }
}

impl Crate {
    fn read_folder(&mut self, folder: &Path, module: &[String]) {
        self.folders.insert(module.to_vec());
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let child = [module, &[stem.to_owned()]].concat();
            match stem {
                "tests" => {}
                _ if path.is_dir() => self.read_folder(&path, &child),
                _ if path.extension().is_none_or(|it| it != "rs") => {}
                "lib" | "mod" => self.read_file(module, &fs::read_to_string(&path).unwrap()),
                _ => self.read_file(&child, &fs::read_to_string(&path).unwrap()),
            }
        }
    }

    fn read_file(&mut self, module: &[String], source: &str) {
        self.files.insert(module.to_vec());
        let tokens = tokens(source);
        let children = tokens
            .windows(3)
            .filter(|it| it[0] == "mod" && it[2] == ";");
        let mut starts = Vec::from_iter(children.map(|it| it[1].as_str()));
        starts.extend(["crate", "super", "self"]);
        let (mut rest, mut is_public, mut is_use) = (&tokens[..], false, false);
        while let [token, next, ..] = rest {
            if next == "::" && starts.contains(&token.as_str()) {
                let mut found = Vec::new();
                read_paths(&mut rest, module.to_vec(), &mut found);
                for (path, name) in found {
                    if path.contains(&"tests".to_owned()) {
                        continue;
                    }
                    if is_use {
                        (self.aliases).insert([module, &[name]].concat(), path.clone());
                    }
                    // A module only passes on what it re-exports from its own children.
                    if !(is_use && is_public && path.starts_with(module)) {
                        self.mentions.push((module.to_vec(), path));
                    }
                }
                continue;
            }
            match token.as_str() {
                "pub" => is_public = true,
                "use" => is_use = next != "<",
                ";" | "fn" | "struct" | "}" => (is_public, is_use) = (false, false),
                _ => {}
            }
            rest = &rest[1..];
        }
    }

    /// The file that defines what `path` names.
    fn home(&self, path: &[String]) -> Name {
        let known = (0..=path.len()).rfind(|end| self.files.contains(&path[..*end]));
        let (file, inside) = path.split_at(known.unwrap());
        match (inside.first()).and_then(|_| self.aliases.get(&path[..=file.len()])) {
            Some(target) if !path.starts_with(target) => {
                self.home(&[target, &inside[1..]].concat())
            }
            _ => file.to_vec(),
        }
    }

    /// Each file with another that it imports from.
    fn imports(&self) -> BTreeSet<(Name, Name)> {
        let homes = (self.mentions.iter()).map(|(file, path)| (file.clone(), self.home(path)));
        homes.filter(|(from, to)| from != to).collect()
    }

    fn upward_imports(&self) -> BTreeSet<(String, String)> {
        let layer = |file: &Name| {
            let row = LAYERS
                .iter()
                .position(|row| row.contains(&file[0].as_str()));
            row.unwrap_or_else(|| panic!("`{}` has no row in `LAYERS`", file[0]))
        };
        let imports = self.imports().into_iter();
        let imports = imports.filter(|(from, to)| !from.is_empty() && !to.is_empty());
        let upward = imports.filter(|(from, to)| from[0] != to[0] && layer(from) <= layer(to));
        (upward.map(|(from, to)| (from.join("/"), to[0].clone()))).collect()
    }

    /// For each subfolder that imports itself by way of its neighbours, one shortest such way.
    /// Its neighbours are the files and folders beside it, with their `mod.rs`.
    fn circles(&self) -> Vec<String> {
        let imports = self.imports();
        let circle = |folder: &Name| {
            let parent = &folder[..folder.len() - 1];
            let neighbour = |file: &Name| file[..file.len().min(folder.len())].to_vec();
            let mut ways = vec![(folder.clone(), String::new())];
            for next in 0.. {
                let (at, way) = ways.get(next)?.clone();
                for (from, to) in imports.iter().filter(|it| neighbour(&it.0) == at) {
                    let way = format!("{way} {} -> {};", from.join("/"), to.join("/"));
                    let to = neighbour(to);
                    if to == *folder && at != *folder {
                        return Some(way);
                    } else if to.starts_with(parent) && ways.iter().all(|it| it.0 != to) {
                        ways.push((to, way));
                    }
                }
            }
            None
        };
        let subfolders = self.folders.iter().filter(|it| it.len() > 1);
        subfolders.filter_map(circle).collect()
    }
}

fn runtime() -> Crate {
    let mut runtime = Crate::default();
    runtime.read_folder(Path::new("sbp-core/src"), &[]);
    runtime
}

#[test]
fn imports_point_down() {
    let allowed = EXCEPTIONS.iter().map(|it| (it.0.into(), it.1.into()));
    assert_eq!(runtime().upward_imports(), allowed.collect());
}

#[test]
fn no_folder_is_in_a_circle() {
    let mut runtime = runtime();
    runtime.folders.retain(|it| it.join("/") != IN_A_CIRCLE);
    let circles = runtime.circles();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_fault_is_found_behind_a_reexport() {
    let name = |path: &str| Vec::from_iter(path.split_terminator('/').map(String::from));
    let mut faulty = Crate::default();
    faulty.folders.extend(["step", "step/inner"].map(name));
    for (module, source) in [
        ("", "mod run; mod step; pub use run::Run;"),
        ("run", "use crate::step::Plan;"),
        ("step", "mod inner; mod plan; pub use plan::Plan;"),
        ("step/plan", "fn plan() { super::inner::help(); }"),
        ("step/inner", "use crate::{Run, step::{Plan as _}};"),
    ] {
        faulty.read_file(&name(module), source);
    }
    let upward = ("step/inner".to_owned(), "run".to_owned());
    assert_eq!(faulty.upward_imports(), [upward].into());
    let circle = " step/inner -> step/plan; step/plan -> step/inner;";
    assert_eq!(faulty.circles(), [circle]);
}
