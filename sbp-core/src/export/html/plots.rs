//! The numbers of a run, as series over its steps.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use crate::formula::{Event, Value, Variable};
use crate::run::Table;

const MAX_PLOTS: usize = 24;

/// A series for each number, also within a struct, a variant or an array. It has a point for each
/// of `steps`, which is `null` where the number does not exist.
pub(super) fn plots(events: &[Event], steps: &[usize], omissions: &mut Vec<String>) -> Json {
    let mut columns = Table::new(events).columns;
    columns.retain(|(variable, _)| variable.leaves().any(Variable::is_number));
    let mut series = IndexMap::<String, Vec<Option<f64>>, RandomState>::default();
    let mut first_left_out = None;
    for (variable, name) in columns {
        for (place, step) in steps.iter().enumerate() {
            let Some(value) = events[step - 1].value_of(variable) else {
                continue;
            };
            for_each_number(&value, &name, &mut |name, number| {
                if series.len() == MAX_PLOTS && !series.contains_key(name) {
                    first_left_out.get_or_insert_with(|| name.to_owned());
                    return;
                }
                let points = series.entry(name.to_owned());
                points.or_insert_with(|| vec![None; steps.len()])[place] = Some(number);
            });
        }
        if let Some(name) = &first_left_out {
            let limit = format!("a page has the first {MAX_PLOTS}");
            omissions.push(format!("the plots from `{name}` on ({limit})"));
            break;
        }
    }
    let plot = |(name, points)| json!({ "name": name, "points": points });
    series.into_iter().map(plot).collect()
}

fn for_each_number(value: &Value, path: &str, visit: &mut impl FnMut(&str, f64)) {
    match value {
        Value::Number(number) => visit(path, number.to_f64()),
        Value::Optional(Some(value)) => for_each_number(value, path, visit),
        Value::Array(values) => (values.iter().enumerate())
            .for_each(|(at, value)| for_each_number(value, &format!("{path}[{at}]"), visit)),
        Value::Struct(_, fields) => (fields.iter())
            .for_each(|(name, value)| for_each_number(value, &format!("{path}.{name}"), visit)),
        Value::VariantWith(variant, fields) => fields.iter().for_each(|(name, value)| {
            for_each_number(value, &format!("{path}.{variant}.{name}"), visit);
        }),
        _ => {}
    }
}
