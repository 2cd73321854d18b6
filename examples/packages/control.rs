//! Reading Debian's control files: a package index, and dpkg's status.

use std::fmt;

use deb822_fast::borrowed::{BorrowedParagraph, iter_paragraphs_borrowed};

use crate::relation::{Relation, Target, parse_name, parse_relations};
use crate::version::Version;

pub const PRE_DEPENDS: &str = "Pre-Depends";
const PROTECTION_FIELDS: [&str; 3] = ["Essential", "Protected", "Important"];
const DEPENDENCY_FIELDS: [&str; 2] = [PRE_DEPENDS, "Depends"];
const CONFLICT_FIELDS: [&str; 2] = ["Conflicts", "Breaks"];

/// What an index offers, or a status file has installed.
#[derive(Default)]
pub struct Contents {
    pub releases: Vec<Release>,
    /// The name and architecture of each package that is on hold while it is not installed.
    pub held_absent: Vec<(String, Option<String>)>,
}

/// One version of one package.
pub struct Release {
    pub name: String,
    pub version: Version,
    /// `None` if it runs on all.
    pub architecture: Option<String>,
    /// The field that forbids removing the package.
    pub protection: Option<&'static str>,
    /// Whether it is `Multi-Arch: allowed`, and so meets a dependency on `name:any`.
    pub allows_any: bool,
    pub state: State,
    pub provides: Vec<Target>,
    /// Each with the name of its field.
    pub dependencies: Vec<(&'static str, Relation)>,
    pub conflicts: Vec<(&'static str, Relation)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Available,
    Installed,
    Held,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Index,
    Status,
}

/// Errors start with `name` and the line.
pub fn parse(name: &str, bytes: &[u8], kind: FileKind) -> Result<Contents, String> {
    let text = decode(bytes).map_err(|why| format!("{name}: {why}"))?;
    let at =
        |offset: usize, why| format!("{name}:{}: {why}", text[..offset].matches('\n').count() + 1);
    let offset_of = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    let (mut contents, mut read_up_to) = (Contents::default(), 0);
    for paragraph in iter_paragraphs_borrowed(&text) {
        let stanza = Stanza(paragraph.map_err(|error| match error {
            deb822_fast::Error::UnexpectedToken(line) => {
                let offset = text[read_up_to..].lines().find(|other| *other == line);
                let why = format!(
                    "expected `Field: value`, found `{:.60}`",
                    line.escape_debug().to_string()
                );
                at(offset.map_or(read_up_to, offset_of), why)
            }
            other => at(read_up_to, other.to_string()),
        })?);
        stanza
            .add_to(&mut contents, kind)
            .map_err(|(field, why)| at(offset_of(field), why))?;
        read_up_to = stanza
            .0
            .iter()
            .last()
            .map_or(read_up_to, |field| offset_of(field.name()));
    }
    if contents.releases.is_empty() && kind == FileKind::Index {
        return Err(format!(
            "{name}: the index has no packages (has `apt-get update` been run?)"
        ));
    }
    Ok(contents)
}

/// The parser would take a line of spaces, or a lone `\r`, for part of a stanza. Bytes that are
/// not UTF-8 do no harm in a description, and are refused in any field that is read.
fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if bytes.contains(&0) {
        return Err("this is not UTF-8 text: decompress it, or convert it from UTF-16");
    }
    let text = String::from_utf8_lossy(bytes);
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let lines = text.trim_start_matches('\u{feff}').split(line_end);
    Ok(lines.flat_map(|line| [line.trim_end(), "\n"]).collect())
}

struct Stanza<'a>(BorrowedParagraph<'a>);

/// The name of the field at fault, as a slice of the file, and what is wrong.
type Flaw<'a> = (&'a str, String);

impl<'a> Stanza<'a> {
    fn add_to(&self, contents: &mut Contents, kind: FileKind) -> Result<(), Flaw<'a>> {
        self.check_field_names()?;
        let name = self.required("Package", parse_name)?;
        let architecture = self
            .optional("Architecture", parse_name)?
            .filter(|name| name != "all");
        let status = match kind {
            FileKind::Index => Status::Listed(State::Available),
            FileKind::Status => self.required("Status", parse_status)?,
        };
        let Status::Listed(state) = status else {
            if status == Status::HeldAbsent {
                contents.held_absent.push((name, architecture));
            }
            return Ok(());
        };
        contents.releases.push(Release {
            name,
            version: self.required("Version", Version::parse)?,
            architecture,
            protection: self.protection()?,
            allows_any: self
                .optional(
                    "Multi-Arch",
                    |kind| Ok(kind.eq_ignore_ascii_case("allowed")),
                )?
                .unwrap_or(false),
            state,
            provides: self
                .optional("Provides", parse_provides)?
                .unwrap_or_default(),
            dependencies: self.relations(DEPENDENCY_FIELDS)?,
            conflicts: self.relations(CONFLICT_FIELDS)?,
        });
        Ok(())
    }

    fn protection(&self) -> Result<Option<&'static str>, Flaw<'a>> {
        for field in PROTECTION_FIELDS {
            if self.optional(field, parse_flag)? == Some(true) {
                return Ok(Some(field));
            }
        }
        Ok(None)
    }

    /// A relation under a garbled name would otherwise be dropped in silence.
    fn check_field_names(&self) -> Result<(), Flaw<'a>> {
        let mut names = self.0.iter().map(|field| field.name());
        match names.find(|name| !name.bytes().all(|byte| byte.is_ascii_graphic())) {
            Some(name) => Err((
                name,
                format!("`{}` is not a field name", name.escape_debug()),
            )),
            None => Ok(()),
        }
    }

    fn relations(
        &self,
        fields: [&'static str; 2],
    ) -> Result<Vec<(&'static str, Relation)>, Flaw<'a>> {
        let mut all = Vec::new();
        for field in fields {
            let relations = self.optional(field, parse_relations)?.unwrap_or_default();
            all.extend(relations.into_iter().map(|relation| (field, relation)));
        }
        Ok(all)
    }

    fn required<T>(&self, name: &str, parse: fn(&str) -> Result<T, String>) -> Result<T, Flaw<'a>> {
        self.optional(name, parse)?.ok_or_else(|| {
            let first = self
                .0
                .iter()
                .next()
                .expect("the parser gives no empty stanza");
            (first.name(), format!("this stanza has no `{name}` field"))
        })
    }

    fn optional<T>(
        &self,
        name: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Flaw<'a>> {
        let mut fields = self
            .0
            .iter()
            .filter(|field| field.name().eq_ignore_ascii_case(name));
        let Some(field) = fields.next() else {
            return Ok(None);
        };
        if let Some(again) = fields.next() {
            return Err((
                again.name(),
                format!("a second `{name}` field: is a blank line missing?"),
            ));
        }
        parse(field.join().trim())
            .map(Some)
            .map_err(|why| (field.name(), format!("in `{name}`, {why}")))
    }
}

/// dpkg also remembers packages that it has removed, or never had.
#[derive(Clone, Copy, PartialEq)]
enum Status {
    Listed(State),
    Absent,
    HeldAbsent,
}

fn parse_status(text: &str) -> Result<Status, String> {
    const PRESENT: [&str; 6] = [
        "installed",
        "half-installed",
        "unpacked",
        "half-configured",
        "triggers-awaited",
        "triggers-pending",
    ];
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        ["hold", _, "not-installed" | "config-files"] => Ok(Status::HeldAbsent),
        [_, _, "not-installed" | "config-files"] => Ok(Status::Absent),
        ["hold", _, state] if PRESENT.contains(&state) => Ok(Status::Listed(State::Held)),
        [_, _, state] if PRESENT.contains(&state) => Ok(Status::Listed(State::Installed)),
        _ => Err(format!(
            "`{text}` is not a state such as `install ok installed`"
        )),
    }
}

fn parse_flag(text: &str) -> Result<bool, String> {
    match &*text.to_ascii_lowercase() {
        "yes" => Ok(true),
        "no" => Ok(false),
        _ => Err(format!("`{text}` is neither `yes` nor `no`")),
    }
}

fn parse_provides(text: &str) -> Result<Vec<Target>, String> {
    let exact = |mut relation: Relation| match &relation.0[..] {
        [only]
            if only
                .bound
                .as_ref()
                .is_none_or(|(operator, _)| operator.symbol == "=") =>
        {
            Ok(relation.0.remove(0))
        }
        _ => Err(format!(
            "`{relation}` must be one name, with `=` before any version"
        )),
    };
    parse_relations(text)?.into_iter().map(exact).collect()
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.name, self.version)
    }
}
