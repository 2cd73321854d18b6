//! The command line.

use std::fmt;

pub const USAGE: &str = "\
usage: packages [--index FILE --status FILE] (install NAME... | remove NAME...)...

Prints a plan for each goal in turn, and never changes the system.

  --index FILE   the packages on offer, as `apt-cache dumpavail` prints them
  --status FILE  the installed packages, as in /var/lib/dpkg/status

Without the files it uses a small built-in catalogue, and with no arguments it gives a tour.";

#[derive(Debug, PartialEq)]
pub struct Command {
    pub files: Option<Files>,
    pub goals: Vec<Goal>,
}

#[derive(Debug, PartialEq)]
pub struct Files {
    pub index: String,
    pub status: String,
}

/// Names to install, or to remove, in one step.
#[derive(Debug, PartialEq)]
pub struct Goal {
    pub verb: Verb,
    pub names: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verb {
    Install,
    Remove,
}

impl Command {
    pub fn parse<'a>(words: impl IntoIterator<Item = &'a str>) -> Result<Self, String> {
        let (mut index, mut status, mut goals) = (None, None, Vec::new());
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            let mut file = || {
                words
                    .next()
                    .map(String::from)
                    .ok_or(format!("`{word}` needs a file"))
            };
            match (word, goals.last_mut()) {
                ("--index", _) if index.is_none() => index = Some(file()?),
                ("--status", _) if status.is_none() => status = Some(file()?),
                ("--index" | "--status", _) => return Err(format!("`{word}` is given twice")),
                ("install", _) => goals.push(Goal {
                    verb: Verb::Install,
                    names: Vec::new(),
                }),
                ("remove", _) => goals.push(Goal {
                    verb: Verb::Remove,
                    names: Vec::new(),
                }),
                _ if word.starts_with('-') => return Err(format!("unknown option `{word}`")),
                (name, Some(goal)) => goal.names.push(name.into()),
                (_, None) => return Err(format!("expected `install` or `remove` before `{word}`")),
            }
        }
        let files = match (index, status) {
            (Some(index), Some(status)) => Some(Files { index, status }),
            (None, None) => None,
            _ => return Err("`--index` and `--status` go together".into()),
        };
        match goals.iter().find(|goal| goal.names.is_empty()) {
            Some(goal) => Err(format!("`{goal}` needs a package name")),
            None if goals.is_empty() => Err("there is no goal, such as `install postfix`".into()),
            None => Ok(Self { files, goals }),
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.verb {
            Verb::Install => "install",
            Verb::Remove => "remove",
        })?;
        self.names.iter().try_for_each(|name| write!(f, " {name}"))
    }
}
