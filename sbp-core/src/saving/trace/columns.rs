//! Which variable each name in a trace's JSON stands for.
//!
//! A name alone does not tell: other modules may declare it too, and a scenario may make the
//! variable as it runs. So a column gets its variable only once its value leaves the default, and
//! the variables that the scenarios have mentioned by then come first.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use serde_json::Value as Json;

use super::values::leaves_from_json;
use crate::formula::{Assignment, Expr, Variable, made, wholes};
use crate::run::{Model, Run};
use crate::saving::tables::declared_variables;

/// Variables under each name that a column may have for them, in the order declared.
#[derive(Default)]
struct Names {
    named: HashMap<String, Vec<Variable>>,
    known: HashSet<Variable>,
}

impl Names {
    fn extend(&mut self, variables: impl IntoIterator<Item = Variable>) {
        for variable in wholes(variables.into_iter().map(Variable::current)) {
            if !self.known.insert(variable) {
                continue;
            }
            let qualified = (variable.location()).map(|_| qualified(variable));
            for name in qualified.into_iter().chain([variable.to_string()]) {
                let namesakes = self.named.entry(name).or_default();
                namesakes.insert(
                    namesakes.partition_point(|it| it.rank() < variable.rank()),
                    variable,
                );
            }
        }
    }

    fn get(&self, name: &str) -> &[Variable] {
        let named = self
            .named
            .get(name)
            .or_else(|| self.named.get(without_crate(name)));
        named.map_or(&[], Vec::as_slice)
    }
}

/// A qualified name without its crate, since another crate of the same source may read a trace.
fn without_crate(name: &str) -> &str {
    name.find("::").map_or(name, |at| &name[at..])
}

fn qualified(variable: Variable) -> String {
    without_crate(&format!("{}::{variable}", variable.module())).to_owned()
}

/// Splits a heading into its name and number: `x#2` is the second variable named `x`.
fn split_number(heading: &str) -> (&str, usize) {
    let numbered = heading
        .rsplit_once('#')
        .and_then(|(name, it)| Some((name, it.parse().ok()?)));
    numbered.unwrap_or((heading, 1))
}

/// The variables of this name anywhere in the program.
fn in_program(name: &str) -> Vec<Variable> {
    let mut parts = name.rsplit("::").next().unwrap_or(name).split('[');
    let own = parts.next().unwrap_or(name);
    let indices: Option<Vec<_>> = parts.map(|it| it.strip_suffix(']')?.parse().ok()).collect();
    let mut found = indices.map_or_else(Vec::new, |it| declared_variables(own, &it));
    found.retain(|it| !name.contains("::") || qualified(*it) == without_crate(name));
    found.extend(made::by_host(name, None));
    found
}

#[derive(Default)]
struct Column<'a> {
    variable: Option<Variable>,
    /// The values that the column had before it got its variable, each with its first step.
    earlier: Vec<(usize, &'a Json)>,
    /// How many variables had been constrained when the column last found no variable.
    tried_at: Option<usize>,
}

pub(super) struct Columns<'a> {
    columns: BTreeMap<&'a str, Column<'a>>,
    /// The numbers of the columns of each name, in order.
    numbers: HashMap<&'a str, Vec<usize>>,
    /// The headings that have a module in them.
    qualified: HashSet<&'a str>,
    /// The variables that constraints have mentioned. Each has a column.
    constrained: Names,
    /// The variables that any clause has mentioned. A variable that is only waited for may have no
    /// column.
    mentioned: Names,
    /// The variables in the constraints that stood when `look_at` last ran.
    in_active_constraints: HashSet<Variable>,
    /// The variables in the model's arguments and inputs.
    given: Names,
    modules: HashSet<&'static str>,
    taken: HashSet<Variable>,
}

/// The choices among variables of one name, where only playing on can tell which is right.
#[derive(Default)]
pub(super) struct Guesses {
    /// Each choice that has been made, with the number of its options.
    made: Vec<(usize, usize)>,
    used: usize,
}

impl Guesses {
    fn next(&mut self, options: usize) -> usize {
        if self.used == self.made.len() {
            self.made.push((0, options));
        }
        self.used += 1;
        self.made[self.used - 1].0.min(options - 1)
    }

    /// Changes the latest choice that has another option, and says whether any choice has.
    pub fn revise(&mut self) -> bool {
        self.made.truncate(std::mem::take(&mut self.used));
        while self
            .made
            .pop_if(|(choice, options)| *choice + 1 >= *options)
            .is_some()
        {}
        self.made.last_mut().map(|last| last.0 += 1).is_some()
    }
}

/// Why a value cannot be read, at the step with this number.
pub(super) type Misread = (usize, String);

fn leaves(
    heading: &str,
    variable: Variable,
    (step, json): (usize, &Json),
) -> Result<Assignment, Misread> {
    let mut values =
        leaves_from_json(variable, json).map_err(|why| (step, format!("`{heading}`: {why}")))?;
    if !variable.is_input()
        && values
            .iter()
            .all(|(leaf, value)| *value == leaf.domain().default)
    {
        values = Assignment::default();
    }
    Ok(values)
}

impl<'a> Columns<'a> {
    pub fn new(model: &Model, headings: impl Iterator<Item = &'a str>) -> Self {
        let columns = BTreeMap::from_iter(headings.map(|it| (it, Column::default())));
        let mut numbers = HashMap::<_, Vec<_>>::default();
        for (name, number) in columns.keys().map(|it| split_number(it)) {
            numbers.entry(name).or_default().push(number);
        }
        numbers.values_mut().for_each(|it| it.sort_unstable());
        let mut given = Names::default();
        given.extend(
            model
                .model_index()
                .variables
                .iter()
                .copied()
                .chain(model.inputs.variables()),
        );
        let schemas = model.scenarios.iter().filter_map(|it| it.schema());
        Self {
            qualified: (numbers
                .keys()
                .filter(|it| it.contains("::"))
                .map(|it| without_crate(it)))
            .collect(),
            columns,
            numbers,
            constrained: Names::default(),
            mentioned: Names::default(),
            in_active_constraints: HashSet::default(),
            given,
            modules: schemas.map(|it| it.source.module).collect(),
            taken: HashSet::default(),
        }
    }

    /// The likeliest variable for a column, from ever wider pools. `is_moved` says whether the
    /// column's value would be no default of a variable.
    fn candidate(&self, heading: &str, is_moved: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let (name, number) = split_number(heading);
        let is_free = |it: &Variable| !self.taken.contains(it);
        let mut exact = [&self.mentioned, &self.given]
            .into_iter()
            .flat_map(|it| it.get(heading));
        if name != heading
            && let Some(variable) = exact.find(|it| is_free(it))
        {
            return Some(*variable);
        }
        let numbers = &self.numbers[name];
        let (mut pool, mut first_free) = (Vec::new(), None);
        for stage in 0..5 {
            match stage {
                0 => pool.extend(self.constrained.get(name)),
                1 => pool.extend(self.mentioned.get(name)),
                2 => pool.extend(self.given.get(name)),
                3 => pool.extend(
                    in_program(name)
                        .into_iter()
                        .filter(|it| self.modules.contains(it.module())),
                ),
                _ => pool.extend(in_program(name)),
            }
            pool.retain(|it| {
                name.contains("::")
                    || it.location().is_none()
                    || !self.qualified.contains(&*qualified(*it))
            });
            pool.sort_by_key(Variable::rank);
            pool.dedup();
            let in_place = pool
                .get(numbers.partition_point(|it| *it < number))
                .copied()
                .filter(is_free);
            let fits = |it: &Variable| {
                first_free.is_none() || self.mentioned.known.contains(it) || !is_moved(it)
            };
            if pool.len() == numbers.len() && in_place.as_ref().is_some_and(fits) {
                return in_place;
            }
            first_free = first_free
                .or(in_place)
                .or(pool.iter().copied().find(is_free));
            if first_free.is_some() && pool.len() >= numbers.len() {
                break;
            }
        }
        first_free.or_else(|| made::by_host(heading, None).into_iter().rfind(is_free))
    }

    /// The constrained variables that the column may stand for. Only a variable that a scenario now
    /// constrains can leave its default. Until all variables of a name have been met, that fact and
    /// their order are what tell them apart.
    fn standing_namesakes(&self, heading: &str) -> Vec<Variable> {
        let (name, number) = split_number(heading);
        let (known, numbers) = (self.constrained.get(name), &self.numbers[name]);
        // The model's arguments are known from the start.
        if self.given.get(name).len() >= numbers.len() || known.len() > numbers.len() {
            return Vec::new();
        }
        let place = numbers.partition_point(|it| *it < number);
        let unmet = numbers.len() - known.len();
        let possible = known
            .iter()
            .take(place + 1)
            .skip(place.saturating_sub(unmet));
        let is_open =
            |it: &Variable| !self.taken.contains(it) && self.in_active_constraints.contains(it);
        possible.rev().copied().filter(is_open).collect()
    }

    fn bind(&mut self, heading: &str, variable: Variable) -> Result<(), Misread> {
        self.taken.insert(variable);
        let column = self
            .columns
            .get_mut(heading)
            .expect("every heading has a column");
        column.variable = Some(variable);
        for cell in std::mem::take(&mut column.earlier) {
            if leaves(heading, variable, cell)?.len() > 0 {
                return Err((
                    cell.0,
                    format!("`{heading}` has a value before any scenario has made it"),
                ));
            }
        }
        Ok(())
    }

    fn look_at(&mut self, run: &Run) {
        let scenarios = run.view().scenarios;
        let constraints = scenarios.iter().flat_map(|it| it.statement.constraints());
        self.in_active_constraints = wholes(Expr::variables_of(constraints)).collect();
        for names in [&mut self.constrained, &mut self.mentioned] {
            names.extend(run.constrained().into_iter().flatten().copied());
        }
        let clauses = scenarios.iter().flat_map(|it| &it.statement.clauses);
        (self.mentioned).extend(Expr::variables_of(clauses.map(|clause| &clause.1)));
    }

    /// Reads the values of one event that are inputs or no defaults. `run` stands just before that
    /// event.
    pub fn read(
        &mut self,
        step: usize,
        cells: &'a serde_json::Map<String, Json>,
        run: &Run,
        guesses: &mut Guesses,
    ) -> Result<Assignment, Misread> {
        let constrained = run.constrained().map(HashSet::len);
        let (mut values, mut has_looked) = (Assignment::default(), false);
        for (heading, json) in cells {
            let column = &self.columns[&**heading];
            let is_repeated = column.earlier.last().is_some_and(|it| it.1 == json);
            let mut variable = column.variable;
            let was_tried = column.earlier.last().is_some_and(|it| it.0 < step)
                && column.tried_at == constrained;
            if variable.is_none() && !(is_repeated && was_tried) {
                if !std::mem::replace(&mut has_looked, true) {
                    self.look_at(run);
                }
                let is_moved = |it: &Variable| match leaves(heading, *it, (step, json)) {
                    Ok(leaves) => leaves.len() > 0,
                    Err(_) => self.mentioned.known.contains(it),
                };
                let mut possible = self.standing_namesakes(heading);
                possible.retain(is_moved);
                if possible.is_empty() {
                    possible.extend(self.candidate(heading, is_moved).filter(is_moved));
                    // A variable that nothing mentions yet may still be right, since another
                    // timeout may fire.
                    if !possible.is_empty() && run.is_timeout_due() {
                        possible.extend(self.candidate(heading, |_| false).filter(is_moved));
                        possible.dedup();
                    }
                }
                // A variable that a scenario has made may be wrong, since the right one may follow
                // a timeout.
                let is_made =
                    |it: &Variable| it.location().is_none() && !self.given.known.contains(it);
                let is_unsure = possible.iter().any(is_made);
                let options = possible.len() + usize::from(is_unsure);
                let choice = if options > 1 {
                    guesses.next(options)
                } else {
                    0
                };
                variable = possible.get(choice).copied();
                let column = self
                    .columns
                    .get_mut(&**heading)
                    .expect("every heading has a column");
                column.tried_at = constrained;
                column.earlier.pop_if(|it| it.0 == step);
                match variable {
                    Some(variable) => self.bind(heading, variable)?,
                    None if column.earlier.last().is_some_and(|it| it.1 == json) => {}
                    None => column.earlier.push((step, json)),
                }
            }
            if let Some(variable) = variable {
                let leaves = leaves(heading, variable, (step, json))?;
                values.extend(leaves.iter().map(|(leaf, value)| (leaf, value.clone())));
            }
        }
        Ok(values)
    }

    /// Binds the columns that still have no variable. Fails at the first that can have none, or
    /// whose values do not fit.
    pub fn check_unbound(&mut self, run: &Run) -> Result<(), Misread> {
        self.look_at(run);
        let unbound = self.columns.iter().filter(|it| it.1.variable.is_none());
        let unbound = Vec::from_iter(
            unbound.filter_map(|(heading, it)| Some((*heading, it.earlier.first()?.0))),
        );
        unbound.into_iter().try_for_each(|(heading, step)| {
            match self.candidate(heading, |_| false) {
                Some(variable) => self.bind(heading, variable),
                None => Err((step, format!("the model has no variable `{heading}`"))),
            }
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.taken.iter().copied()
    }
}
