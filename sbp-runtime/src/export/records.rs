//! A trace as JSON and as CSV, with exact values.

use serde::ser::{Serialize, SerializeMap, SerializeStruct, Serializer};

use crate::formula::{Event, Number, Value};
use crate::run::{End, Table, Trace};

impl Trace {
    /// The trace as JSON. Needs the `serde` feature.
    ///
    /// `events` has an object for each event, with `step` (from 1), `posted` and `values`. `end`
    /// is `"idle"`, `"deadlock"` or `"step_limit"`, and a deadlock adds `conflict`. An integer of
    /// up to 53 bits is a JSON number. Any other number is its exact text, such as `"0.1"` or
    /// `"1/3"`, which a JSON reader would otherwise round.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string")
    }

    /// The events as CSV, with the columns `step`, one for each variable, and `posted`. Needs the
    /// `serde` feature.
    ///
    /// A name or a negative fraction, which a spreadsheet would take for a formula, gets a `'`
    /// before it.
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
        let steps = self.events().iter().zip(1..).map(|(event, step)| Record {
            step,
            values: Values(&table, event),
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
        Values(&Table::new(std::slice::from_ref(self)), self).serialize(serializer)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Number(value) => value.serialize(serializer),
            Self::Variant(name) => serializer.serialize_str(name),
        }
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_i64().filter(|value| value.unsigned_abs() < 1 << 53) {
            Some(value) => serializer.serialize_i64(value),
            None => serializer.serialize_str(&format!("{self:#}")),
        }
    }
}

struct Record<'a> {
    step: u64,
    values: Values<'a>,
}

struct Values<'a>(&'a Table<'a>, &'a Event);

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Step", 3)?;
        fields.serialize_field("step", &self.step)?;
        fields.serialize_field("posted", &self.values.1.is_posted())?;
        fields.serialize_field("values", &self.values)?;
        fields.end()
    }
}

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(table, event) = self;
        let mut map = serializer.serialize_map(Some(table.columns.len()))?;
        for ((_, name), value) in table.columns.iter().zip(table.row(event)) {
            map.serialize_entry(name, &value)?;
        }
        map.end()
    }
}
