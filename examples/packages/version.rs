//! Debian's version numbers, in dpkg's order.

use std::cmp::Ordering;
use std::fmt;

#[derive(Clone)]
pub struct Version {
    text: String,
    /// To dpkg an empty run of digits is 0, and to `debversion` it is less. So here it is written.
    padded: debversion::Version,
}

impl Version {
    /// `debversion` lets through an empty part and an epoch that is no number. dpkg refuses both.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (epoch, rest) = text.split_once(':').unwrap_or(("0", text));
        let (upstream, revision) = rest.rsplit_once('-').unwrap_or((rest, "0"));
        let is_whole = epoch.parse::<u32>().is_ok() && !upstream.is_empty() && !revision.is_empty();
        let Some(mut padded): Option<debversion::Version> = text.parse().ok().filter(|_| is_whole)
        else {
            return Err(format!("`{}` is not a Debian version", text.escape_debug()));
        };
        let parts = [&mut padded.upstream_version].into_iter();
        for part in parts.chain(&mut padded.debian_revision) {
            if !part.ends_with(|c: char| c.is_ascii_digit()) {
                part.push('0');
            }
        }
        Ok(Self {
            text: text.into(),
            padded,
        })
    }
}

impl Ord for Version {
    fn cmp(&self, other: &Self) -> Ordering {
        self.padded.cmp(&other.padded)
    }
}

impl PartialOrd for Version {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Version {}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
