//! Storing the clauses of a yield.

use serde::{Deserialize, Serialize};

use super::locals::{from_bytes, to_bytes};
use super::{changed, damaged, unsavable};
use super::{look_up, write};
use crate::error::Error;
use crate::formula::{Expr, Number};
use crate::saving::encoding::Bytes;
use crate::saving::schema::Schema;
use crate::saving::tables::StoredNumber;
use crate::scenario::{Label, Role, Weight};

pub(super) type StoredClause = (StoredRole, usize);

#[derive(Serialize, Deserialize)]
pub(super) enum StoredRole {
    May(f64),
    Must,
    WaitFor,
    Interrupt,
    Soft(StoredNumber),
    Maximize,
    Minimize,
    /// The place of a `label(…)` in the scenario's source, and the value unless it is a constant.
    Label(usize, Option<Bytes>),
}

fn store_label(label: &Label, schema: &Schema) -> Result<StoredRole, Error> {
    let sites = &schema.labels;
    if let Some(place) = sites
        .iter()
        .position(|it| it.constant.as_ref() == Some(label))
    {
        return Ok(StoredRole::Label(place, None));
    }
    let (what, type_id) = (format!("the label `{label:?}`"), label.value().type_id());
    let place = sites
        .iter()
        .position(|it| it.codec.type_id == Some(type_id));
    let place = place.ok_or_else(|| unsavable(format!("{what} is not a constant")))?;
    let bytes = to_bytes(&what, &sites[place].codec, label.value())?;
    Ok(StoredRole::Label(place, Some(bytes)))
}

pub(super) fn store(clauses: &[(Role, Expr)], schema: &Schema) -> Result<Vec<StoredClause>, Error> {
    let store = |(role, formula): &(Role, Expr)| {
        let role = match role {
            Role::May(weight) => StoredRole::May(weight.0),
            Role::Must => StoredRole::Must,
            Role::WaitFor => StoredRole::WaitFor,
            Role::Interrupt(_) => StoredRole::Interrupt,
            Role::Soft(weight) => StoredRole::Soft(weight.into()),
            Role::Maximize => StoredRole::Maximize,
            Role::Minimize => StoredRole::Minimize,
            Role::Custom(label) => store_label(label, schema)?,
        };
        Ok((role, write(|it| it.tables.term(formula))))
    };
    clauses.iter().map(store).collect()
}

pub(super) fn weight(stored: &StoredNumber) -> Result<Number, Error> {
    let weight = look_up(|it| it.number(stored))?;
    let is_valid = weight.is_integer() && weight > Number::ZERO;
    (is_valid.then_some(weight)).ok_or_else(|| damaged("a weight is not a positive integer"))
}

/// Restores a yield's clauses. An `interrupt` among them gets `depth`.
pub(super) fn restore(
    stored: &[StoredClause],
    schema: &Schema,
    depth: u32,
) -> Result<Vec<(Role, Expr)>, Error> {
    let label = |place: usize, value: &Option<Bytes>| {
        let label = match (schema.labels.get(place), value) {
            (Some(site), Some(bytes)) => (site.wrap)(from_bytes("a label", &site.codec, bytes)?),
            (site, _) => site.and_then(|it| it.constant.clone()),
        };
        label.ok_or_else(|| changed("a label is gone"))
    };
    let restore = |(role, term): &StoredClause| {
        let role = match role {
            StoredRole::May(chance) => {
                Role::May(Weight::new(*chance).ok_or_else(|| damaged("a weight is not positive"))?)
            }
            StoredRole::Must => Role::Must,
            StoredRole::WaitFor => Role::WaitFor,
            StoredRole::Interrupt => Role::Interrupt(depth),
            StoredRole::Soft(stored) => Role::Soft(weight(stored)?),
            StoredRole::Maximize => Role::Maximize,
            StoredRole::Minimize => Role::Minimize,
            StoredRole::Label(place, value) => Role::Custom(label(*place, value)?),
        };
        let term = look_up(|it| match role {
            Role::Maximize | Role::Minimize => it.objective(*term),
            _ => it.formula(*term),
        });
        Ok((role, term?))
    };
    stored.iter().map(restore).collect()
}
