//! A trace as JSON and as CSV, with exact values.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::formula::{Event, Number, RoundsBefore, Source, Value};
use crate::run::{End, Table, Trace};

impl Trace {
    /// The trace as JSON. Needs the `serde` feature.
    ///
    /// `events` has an object for each event, with `step` (from 1), `posted` and `values`. `end`
    /// is `"idle"`, `"deadlock"` or `"step_limit"`, and a deadlock adds `conflict`. An integer of
    /// up to 53 bits is a JSON number. Any other number is its exact text, such as `"0.1"` or
    /// `"1/3"`, which a JSON reader would otherwise round.
    ///
    /// An event has `time`, in seconds, unless that is zero. With `time` comes `after_timeouts`,
    /// which says that every earlier timeout fired before the event. An event has `offered` if it came
    /// from outside ahead of any request, and `rounds`, the rounds of timeouts that fired at its
    /// instant, if another was still due. It has `cut_short` unless it [is optimal](Event::is_optimal).
    /// [`Model::trace_from_json`](crate::Model::trace_from_json) reads all this.
    ///
    /// Structs, enums, arrays and strings are laid out as serde does by default, as in
    /// `{"Plug": {"car": "a", "amps": 6}}`. `None` is `null`, and `Some(x)` is `x`, or
    /// `{"Some": x}` where `x` is itself an `Option` or a newtype of one. An input that is not yet
    /// set is `null`, or left out if it could be `None`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string")
    }

    /// The events as CSV, with the columns `step`, one for each variable, and `posted`. Needs the
    /// `serde` feature.
    ///
    /// A value with fields is written as it prints, and a string as it is. A name, a string or a
    /// negative fraction, which a spreadsheet would take for a formula, gets a `'` before it.
    pub fn to_csv(&self) -> String {
        let table = self.table();
        let names = table.columns.iter().map(|(_, name)| as_text(name));
        let heading = ["step".to_owned()]
            .into_iter()
            .chain(names)
            .chain(["posted".to_owned()])
            .collect();
        let rows = self
            .events()
            .iter()
            .zip(1..)
            .map(|(event, step): (_, usize)| {
                let values = table
                    .row(event)
                    .map(|value| value.map(cell).unwrap_or_default());
                [step.to_string()]
                    .into_iter()
                    .chain(values)
                    .chain([event.is_posted().to_string()])
                    .collect::<Vec<_>>()
            });
        let mut writer = csv::Writer::from_writer(Vec::new());
        for record in [heading].into_iter().chain(rows) {
            writer
                .write_record(record)
                .expect("every row has every column");
        }
        let bytes = writer.into_inner().expect("writing to memory cannot fail");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

fn cell(value: Value) -> String {
    if let Value::Text(text) = &value {
        return as_text(text);
    }
    let text = format!("{value:#}");
    if text.contains('/') {
        as_text(&text)
    } else {
        text
    }
}

fn as_text(name: &str) -> String {
    match name
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
    {
        true => format!("'{name}"),
        false => name.to_owned(),
    }
}

/// As [`Trace::to_json`] describes.
impl Serialize for Trace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let table = self.table();
        let steps = self
            .events()
            .iter()
            .zip(1..)
            .map(|(event, step)| StepRecord {
                step,
                values: EventValues(&table, event),
            });
        let (end, conflict) = match self.end() {
            End::Idle => ("idle", None),
            End::Deadlock(conflict) => ("deadlock", Some(conflict.to_string())),
            End::StepLimit => ("step_limit", None),
        };
        let mut fields =
            serializer.serialize_struct("Trace", 2 + usize::from(conflict.is_some()))?;
        fields.serialize_field("events", &steps.collect::<Vec<_>>())?;
        fields.serialize_field("end", end)?;
        if let Some(conflict) = conflict {
            fields.serialize_field("conflict", &conflict)?;
        }
        fields.end()
    }
}

/// A map from names to values.
impl Serialize for Event {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(stored) = self.stored() {
            return stored.serialize(serializer);
        }
        EventValues(&Table::new(std::slice::from_ref(self)), self).serialize(serializer)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Number(value) => value.serialize(serializer),
            Self::Variant(name) => serializer.serialize_str(name),
            Self::VariantWith(name, fields) => serializer.collect_map([(name, Fields(fields))]),
            Self::Struct(_, fields) => Fields(fields).serialize(serializer),
            Self::Text(text) => serializer.serialize_str(text),
            Self::Optional(None) => serializer.serialize_none(),
            Self::Optional(Some(value)) if is_optional(value) => {
                serializer.collect_map([("Some", value)])
            }
            Self::Optional(Some(value)) => serializer.serialize_some(value),
            Self::Array(values) => serializer.collect_seq(values),
        }
    }
}

/// Whether a value of this sort can be written as `null`.
fn is_optional(value: &Value) -> bool {
    match value {
        Value::Struct(_, fields) => matches!(&fields[..], [("0", only)] if is_optional(only)),
        other => matches!(other, Value::Optional(_)),
    }
}

struct Fields<'a>(&'a [(&'static str, Value)]);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            [("0", only)] => only.serialize(serializer),
            [("0", _), ..] => serializer.collect_seq(self.0.iter().map(|(_, value)| value)),
            named => serializer.collect_map(named.iter().map(|(name, value)| (name, value))),
        }
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(stored) = self.stored() {
            return stored.serialize(serializer);
        }
        match self.to_i64().filter(|value| value.unsigned_abs() < 1 << 53) {
            Some(value) => serializer.serialize_i64(value),
            None => serializer.serialize_str(&format!("{self:#}")),
        }
    }
}

struct StepRecord<'a> {
    step: u64,
    values: EventValues<'a>,
}

struct EventValues<'a>(&'a Table<'a>, &'a Event);

impl Serialize for StepRecord<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let event = self.values.1;
        let nanos = Number::from(event.time().as_nanos());
        let time = (!nanos.is_zero()).then(|| nanos.over(&1_000_000_000.into()));
        let flags = [
            ("cut_short", !event.is_optimal()),
            ("offered", event.source() == Source::Offered),
            ("after_timeouts", time.is_some()),
        ];
        let flags = flags.into_iter().filter(|flag| flag.1);
        let rounds = match event.rounds_before() {
            RoundsBefore::Exactly(count) => Some(count),
            _ => None,
        };
        let count = 3 + usize::from(time.is_some()) + flags.clone().count() + rounds.iter().len();
        let mut fields = serializer.serialize_struct("Step", count)?;
        fields.serialize_field("step", &self.step)?;
        if let Some(seconds) = time {
            fields.serialize_field("time", &seconds)?;
        }
        fields.serialize_field("posted", &event.is_posted())?;
        for (name, flag) in flags {
            fields.serialize_field(name, &flag)?;
        }
        if let Some(count) = rounds {
            fields.serialize_field("rounds", &count)?;
        }
        fields.serialize_field("values", &self.values)?;
        fields.end()
    }
}

impl Serialize for EventValues<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(table, event) = self;
        let mut entries: Vec<_> = table.columns.iter().zip(table.row(event)).collect();
        entries.retain(|((variable, _), value)| {
            let default = || Value::of_whole(*variable, |it| Some(it.domain().default.clone()));
            value.is_some() || !default().is_some_and(|default| is_optional(&default))
        });
        serializer.collect_map(entries.iter().map(|((_, name), value)| (name, value)))
    }
}
