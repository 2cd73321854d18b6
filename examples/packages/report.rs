//! How an outcome prints.

use std::fmt;

use crate::planner::Outcome;
use crate::scenarios::Change;

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plan(changes) => {
                changes
                    .iter()
                    .try_for_each(|change| writeln!(f, "  {change}"))?;
                let removed = changes.iter().filter(|change| change.new.is_none()).count();
                let added = changes.iter().filter(|change| change.old.is_none()).count();
                let upgraded = changes.len() - removed - added;
                write!(f, "  {removed} removed, {added} new, {upgraded} upgraded")
            }
            Self::Impossible(reasons) => {
                f.write_str("  impossible, because the goal clashes with:")?;
                reasons
                    .iter()
                    .try_for_each(|reason| write!(f, "\n    {reason}"))
            }
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.old, &self.new) {
            (Some(old), Some(new)) => write!(f, "upgrade {} {new} (from {old})", self.name),
            (Some(old), None) => write!(f, "remove {} {old}", self.name),
            (None, Some(new)) => write!(f, "install {} {new}", self.name),
            (None, None) => write!(f, "leave out {}", self.name),
        }
    }
}
