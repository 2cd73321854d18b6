//! Which variable of this process a stored one is.

use std::ops::Bound;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::read_write::{Flaw, TableReader, TableWriter, entry};
use super::records::{Maker, Role, Source, StoredLeaf, StoredNumber, StoredVariable};
use super::{registry, sorts};
use crate::formula::{Declaration, Expr, Range, Sort, Var, Variable, made};

impl Role {
    fn of(declaration: &Declaration) -> Self {
        match (declaration.input, declaration.posted) {
            (true, _) => Self::Input,
            (_, true) => Self::Posted,
            _ => Self::Chosen,
        }
    }
}

impl TableWriter {
    pub fn variable(&mut self, variable: Variable) -> usize {
        if let Some(place) = self.parts.get(&variable) {
            return *place;
        }
        let whole = variable.current().whole();
        let sort = self.sort(whole.shape());
        self.tables.parts.push(StoredLeaf {
            variable: self.variables.insert_full(whole, sort).0,
            part: variable.declaration().place.map_or(0, |it| it.ordinal),
            previous: variable.is_previous(),
        });
        *self
            .parts
            .entry(variable)
            .or_insert(self.tables.parts.len() - 1)
    }
}

fn by_name(variables: &[Variable]) -> HashMap<&'static str, Vec<Variable>> {
    let mut named = HashMap::<_, Vec<_>>::default();
    for variable in variables.iter().filter(|it| it.location().is_none()) {
        (named.entry(variable.declaration().name).or_default()).push(*variable);
    }
    (named.values_mut()).for_each(|namesakes| namesakes.sort_by_key(|it| it.index()));
    named
}

fn declared_by_name() -> HashMap<&'static str, Vec<&'static Declaration>> {
    let mut named = HashMap::<_, Vec<_>>::default();
    for declaration in registry::declarations() {
        named.entry(declaration.name).or_default().push(declaration);
    }
    named
}

/// The records of `variables`, each of which comes with the place of its sort.
pub(super) fn describe(
    variables: &IndexMap<Variable, usize, RandomState>,
    arguments: &[Variable],
) -> Vec<StoredVariable> {
    let (given, declared) = (by_name(arguments), declared_by_name());
    let is_given = HashSet::from_iter(arguments);
    let made = variables.keys().filter(|it| it.location().is_none());
    let mut serials = Vec::from_iter(made.map(|it| it.index()));
    serials.sort_unstable();
    let maker = |variable: Variable, name: &str| {
        if is_given.contains(&variable) {
            Maker::Model(given[name].partition_point(|it| it.index() < variable.index()))
        } else if variable.is_made_by_host() {
            let made = made::by_host(name, Some(variable));
            let mut others = made.iter().rev().filter(|it| !is_given.contains(it));
            Maker::Host(others.position(|it| *it == variable))
        } else {
            Maker::Scenario
        }
    };
    let source = |variable: Variable, own: &'static Declaration| {
        if own.location.is_none() {
            let order = serials.partition_point(|it| *it < variable.index());
            let by = maker(variable, own.name);
            return Source::Made { order, by };
        }
        let namesakes = declared.get(own.name).into_iter().flatten();
        let mut in_module = namesakes.filter(|it| it.module == own.module);
        let mut stride: usize = own.lengths.iter().product();
        let index = |length: &usize| {
            stride /= length;
            variable.index() as usize / stride % length
        };
        Source::Static {
            module: own.module.to_owned(),
            namesake: in_module.position(|it| std::ptr::eq(*it, own)).unwrap_or(0),
            lengths: own.lengths.to_vec(),
            indices: own.lengths.iter().map(index).collect(),
        }
    };
    let describe = |(variable, sort): (&Variable, &usize)| {
        let own = variable.declaration();
        let (lower, upper) = own.written_bounds();
        StoredVariable {
            name: own.name.to_owned(),
            sort: *sort,
            range: (lower.map(|it| (&it).into()), upper.map(|it| (&it).into())),
            role: Role::of(own),
            source: source(*variable, own),
            decimals: own.decimals,
        }
    };
    variables.iter().map(describe).collect()
}

struct Resolver<'a> {
    reader: &'a TableReader,
    given: HashMap<&'static str, Vec<Variable>>,
    is_given: HashSet<Variable>,
    declared: HashMap<&'static str, Vec<&'static Declaration>>,
    /// For each name, the orders of the stored variables that are the host's alone, and the
    /// variables that the host had made before this began.
    of_host: HashMap<&'a str, (Vec<usize>, Vec<Variable>)>,
    sorts: HashMap<usize, String>,
    /// The latest declaration made under each name. A variable that is made anew shares it if it
    /// can.
    anew: HashMap<&'a str, &'static Declaration>,
}

pub(super) fn resolve(
    reader: &TableReader,
    stored: &[StoredVariable],
    arguments: &[Variable],
) -> Result<Vec<Variable>, Flaw> {
    let mut resolver = Resolver {
        reader,
        given: by_name(arguments),
        is_given: arguments.iter().copied().collect(),
        declared: declared_by_name(),
        of_host: HashMap::default(),
        sorts: HashMap::default(),
        anew: HashMap::default(),
    };
    let mut in_order = Vec::from_iter(stored.iter().enumerate());
    in_order.sort_by_key(|(_, it)| match it.source {
        Source::Static { .. } => None,
        Source::Made { order, .. } => Some(order),
    });
    for (_, variable) in &in_order {
        if let Source::Made {
            order,
            by: Maker::Host(_),
        } = variable.source
        {
            let (orders, _) = resolver.of_host.entry(&variable.name).or_insert_with(|| {
                let mut made = made::by_host(&variable.name, None);
                made.retain(|it| !resolver.is_given.contains(it));
                (Vec::new(), made)
            });
            orders.push(order);
        }
    }
    let (mut found, mut taken) = (Vec::new(), HashSet::default());
    for (place, stored) in in_order {
        let variable = resolver.find(stored)?;
        if !taken.insert(variable) {
            let message = format!("two variables named `{variable}` have become one");
            return Err(Flaw::Changed(message));
        }
        found.push((place, variable));
    }
    found.sort_unstable_by_key(|it| it.0);
    Ok(found.into_iter().map(|it| it.1).collect())
}

impl<'a> Resolver<'a> {
    fn find(&mut self, stored: &'a StoredVariable) -> Result<Variable, Flaw> {
        let name = &*stored.name;
        let changed = |how: &str| Flaw::Changed(format!("the variable `{name}` {how}"));
        let variable = match &stored.source {
            Source::Static {
                module,
                namesake,
                lengths,
                indices,
            } => {
                let named = self.declared.get(name).map_or(&[][..], Vec::as_slice);
                let in_module = named.iter().filter(|it| it.module == module).nth(*namesake);
                let only = named.first().filter(|_| named.len() == 1);
                let own = in_module
                    .or(only)
                    .ok_or_else(|| changed("is no longer declared"))?;
                if own.lengths != lengths {
                    return Err(changed("is an array of another length"));
                }
                let element = registry::element(own, indices);
                element.ok_or_else(|| Flaw::damaged("an index is past the end of its array"))?
            }
            Source::Made {
                by: Maker::Scenario,
                ..
            } => self.make(stored, false)?,
            Source::Made {
                by: Maker::Model(older),
                ..
            } => {
                let given = self.given.get(name).and_then(|it| it.get(*older));
                *given
                    .ok_or_else(|| changed("is no longer an argument of the model's scenarios"))?
            }
            Source::Made {
                order,
                by: Maker::Host(later),
            } => match &self.of_host[name] {
                (_, made) if made.is_empty() => self.make(stored, true)?,
                (orders, made) if orders.len() == made.len() => {
                    made[orders.partition_point(|it| it < order)]
                }
                (_, made) => {
                    *(later.and_then(|later| made.iter().nth_back(later))).ok_or_else(|| {
                        changed("cannot be told from others of that name: give each its own name")
                    })?
                }
            },
        };
        match self.difference(stored, variable.declaration())? {
            Some(difference) => Err(changed(&difference)),
            None => Ok(variable),
        }
    }

    fn difference(
        &mut self,
        stored: &StoredVariable,
        own: &'static Declaration,
    ) -> Result<Option<String>, Flaw> {
        let (was, _) = entry(&self.reader.sorts, stored.sort, "a sort")?;
        let sort = self.sorts.entry(std::ptr::from_ref(own.shape).addr());
        let sort = sort.or_insert_with(|| sorts::describe(own.shape));
        Ok(if was != sort {
            Some(format!("had the sort `{was}`, and now has `{sort}`"))
        } else if stored.role != Role::of(own) {
            Some("has gained or lost `#[input]` or `#[posted]`".to_owned())
        } else if stored.decimals != own.decimals {
            Some("has another `#[decimals]`".to_owned())
        } else {
            let range = (self.bound(&stored.range.0)?, self.bound(&stored.range.1)?);
            (range != own.written_bounds()).then(|| "has another range".to_owned())
        })
    }

    fn bound(&self, bound: &Bound<StoredNumber>) -> Result<Bound<crate::Number>, Flaw> {
        Ok(match bound {
            Bound::Included(limit) => Bound::Included(self.reader.number(limit)?),
            Bound::Excluded(limit) => Bound::Excluded(self.reader.number(limit)?),
            Bound::Unbounded => Bound::Unbounded,
        })
    }

    fn make(&mut self, stored: &'a StoredVariable, by_host: bool) -> Result<Variable, Flaw> {
        let declaration = match self.anew.get(&*stored.name).copied() {
            Some(earlier) if self.difference(stored, earlier)?.is_none() => earlier,
            _ => {
                let [lower, upper] = [&stored.range.0, &stored.range.1].map(|it| self.bound(it));
                let range = Range::new(lower?.map(Expr::Number), upper?.map(Expr::Number));
                let shape = self.reader.sort(stored.sort)?;
                Declaration::of_shape(&stored.name, shape, stored.role == Role::Input, range)
            }
        };
        self.anew.insert(&stored.name, declaration);
        Ok(Variable::made(declaration, by_host))
    }
}

pub(super) fn resolve_parts(
    wholes: &[Variable],
    stored: &[StoredLeaf],
) -> Result<Vec<Variable>, Flaw> {
    let resolve = |stored: &StoredLeaf| {
        let mut part = *entry(wholes, stored.variable, "a variable")?;
        let ordinal = |part: &Declaration| part.place.map_or(0, |it| it.ordinal);
        while ordinal(part.declaration()) != stored.part {
            let inner = &part.declaration().layout().parts;
            let before = inner.partition_point(|it| ordinal(it) <= stored.part);
            part = part.sibling(entry(inner, before.wrapping_sub(1), "a field")?);
        }
        Ok(if stored.previous {
            part.previous()
        } else {
            part
        })
    };
    stored.iter().map(resolve).collect()
}

impl TableReader {
    /// A variable, or any part of one.
    pub fn variable(&self, place: usize) -> Result<Variable, Flaw> {
        entry(&self.parts, place, "a variable").copied()
    }

    pub fn typed_variable<S: Sort>(&mut self, place: usize) -> Result<Var<S>, Flaw> {
        let variable = self.variable(place)?;
        let pair = [variable.shape(), S::SHAPE];
        let addresses = pair.map(|it| std::ptr::from_ref(it).addr());
        if !self.alike.contains(&addresses) && sorts::describe(pair[0]) != sorts::describe(pair[1])
        {
            return Err(Flaw::Changed(format!("`{variable}` has another sort")));
        }
        self.alike.insert(addresses);
        Ok(Var::from_variable(variable))
    }

    /// The variable at `place`, which must have a single number for its value.
    pub fn leaf(&self, place: usize) -> Result<Variable, Flaw> {
        let leaf = Some(self.variable(place)?).filter(|it| it.shape().is_leaf());
        leaf.ok_or_else(|| Flaw::damaged("a variable with fields stands for a number"))
    }
}
