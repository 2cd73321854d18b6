//! The syntax of relation fields, such as `libc6 (>= 2.34), default-mta | mail-transport-agent`.

use std::cmp::Ordering;
use std::fmt;

use crate::version::Version;

/// Alternatives, as between two commas.
pub struct Relation(pub Vec<Target>);

/// A name, perhaps for one architecture or for some versions only.
pub struct Target {
    pub name: String,
    pub architecture: Option<String>,
    pub bound: Option<(Operator, Version)>,
}

#[derive(Clone, Copy)]
pub struct Operator {
    pub symbol: &'static str,
    accepts: fn(Ordering) -> bool,
}

/// dpkg still reads the old `<` and `>`, as `<=` and `>=`.
const OPERATORS: [Operator; 7] = [
    Operator {
        symbol: "<<",
        accepts: Ordering::is_lt,
    },
    Operator {
        symbol: "<=",
        accepts: Ordering::is_le,
    },
    Operator {
        symbol: ">>",
        accepts: Ordering::is_gt,
    },
    Operator {
        symbol: ">=",
        accepts: Ordering::is_ge,
    },
    Operator {
        symbol: "=",
        accepts: Ordering::is_eq,
    },
    Operator {
        symbol: "<",
        accepts: Ordering::is_le,
    },
    Operator {
        symbol: ">",
        accepts: Ordering::is_ge,
    },
];

pub fn parse_relations(field: &str) -> Result<Vec<Relation>, String> {
    let alternatives = |text: &str| text.split('|').map(Target::parse).collect::<Result<_, _>>();
    let entries = field.split(',').filter(|entry| !entry.trim().is_empty());
    entries
        .map(|entry| alternatives(entry).map(Relation))
        .collect()
}

pub fn parse_name(text: &str) -> Result<String, String> {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "+-._".contains(c);
    match text {
        "" => Err("a package name is missing".into()),
        _ if text.chars().all(is_allowed) => Ok(text.into()),
        _ => Err(format!("`{}` is not a package name", text.escape_debug())),
    }
}

impl Target {
    fn parse(text: &str) -> Result<Self, String> {
        let (name, bound) = match text.trim().split_once('(') {
            Some((name, bound)) => (name.trim(), Some(parse_bound(bound)?)),
            None => (text.trim(), None),
        };
        let (name, architecture) = match name.split_once(':') {
            Some((name, architecture)) => (name, Some(parse_name(architecture)?)),
            None => (name, None),
        };
        Ok(Self {
            name: parse_name(name)?,
            architecture,
            bound,
        })
    }

    pub fn is_for_any_architecture(&self) -> bool {
        self.architecture.as_deref() == Some("any")
    }

    /// A `Provides` with no version meets only a target with none.
    pub fn accepts(&self, offered: Option<&Version>) -> bool {
        self.bound.as_ref().is_none_or(|(operator, wanted)| {
            offered.is_some_and(|version| (operator.accepts)(version.cmp(wanted)))
        })
    }
}

/// `text` is what follows the opening parenthesis.
fn parse_bound(text: &str) -> Result<(Operator, Version), String> {
    let inside = text
        .strip_suffix(')')
        .ok_or_else(|| format!("`({text}` does not end with `)`"))?;
    let (operator, version) = (OPERATORS.into_iter())
        .find_map(|operator| Some((operator, inside.trim().strip_prefix(operator.symbol)?)))
        .ok_or_else(|| format!("`({text}` needs one of << <= = >= >> before the version"))?;
    Ok((operator, Version::parse(version.trim())?))
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, target) in self.0.iter().enumerate() {
            write!(f, "{}{}", if place == 0 { "" } else { " | " }, target.name)?;
            if let Some(architecture) = &target.architecture {
                write!(f, ":{architecture}")?;
            }
            if let Some((operator, version)) = &target.bound {
                write!(f, " ({} {version})", operator.symbol)?;
            }
        }
        Ok(())
    }
}
