//! The variables that a state leaves free, and the values of the inputs that it is expanded under.

use super::expander::{Expander, Inputs, Stop};
use super::tables::{InputCase, Scope, ScopeId, ValuationId};
use super::{Bits, Space, State, members};
use crate::formula::{Assignment, Expr, Valuation, Variable};
use crate::scenario::Origin;

/// With more combinations of inputs than this, z3 reasons about them all at once.
const MAX_VALUATIONS: usize = 256;
/// The most inputs that may be unset in one state. Each doubles the work.
const MAX_OPTIONAL: usize = 8;

/// `base` with each combination of values for `variables`, if they are few.
fn combinations(base: &Assignment, variables: &[Variable]) -> Option<Vec<Assignment>> {
    let mut all = vec![base.clone()];
    for variable in variables {
        let values = variable.domain().values(MAX_VALUATIONS / all.len())?;
        let extended = values.iter().flat_map(|value| {
            all.iter().cloned().map(|mut combination| {
                combination.set(*variable, value.clone());
                combination
            })
        });
        all = Some(extended.collect::<Vec<_>>()).filter(|all| all.len() <= MAX_VALUATIONS)?;
    }
    let rules = Expr::well_formed(variables);
    all.retain(|combination| rules.iter().all(|rule| combination.satisfies(rule)));
    Some(all).filter(|all| !all.is_empty())
}

impl Expander<'_> {
    /// The number of the scope that has these variables.
    pub fn scope(&mut self, variables: &Bits) -> Result<ScopeId, Stop> {
        match self.tables().cache.scopes.get_index_of(variables) {
            Some(known) => Ok(ScopeId(known as u32)),
            None => self.access.space()?.add_scope(variables),
        }
    }

    /// Cases that together cover all the values of the inputs.
    pub fn cases(&mut self, scope: ScopeId) -> Result<Vec<InputCase>, Stop> {
        let space = self.access.space()?;
        let mut base = space.context(self.state).previous.clone();
        let mut inputs = space.tables.scope(scope).inputs.clone();
        if let Inputs::Fixed(values) = self.inputs {
            let values = values.iter().filter(|(input, _)| !input.is_previous());
            base.extend(values.map(|(input, value)| (input, value.clone())));
        }
        inputs.retain(|input| base.value(*input).is_none());
        if matches!(self.inputs, Inputs::Fixed(_)) {
            let optional = &space.tables.assumptions.optional_inputs;
            if inputs.iter().any(|input| !optional.contains(input)) {
                return Err(Stop::UnsetInput);
            }
            let needed = space.needed_inputs(self.state, self.posts.iter().map(|it| &it.formula));
            return match inputs.iter().any(|input| needed.contains(input)) {
                true => Err(Stop::UnsetInput),
                false => Ok(vec![space.case(base, Vec::new())]),
            };
        }
        let (unset, mut cases) = (space.maybe_unset(self.state), Vec::new());
        for absent in 0..1_usize << unset.len() {
            let is_absent = |input: &Variable| {
                (unset.iter().position(|it| it == input)).is_some_and(|bit| absent >> bit & 1 == 1)
            };
            let present: Vec<_> = inputs.iter().copied().filter(|it| !is_absent(it)).collect();
            match combinations(&base, &present).filter(|_| matches!(self.inputs, Inputs::All)) {
                Some(all) => cases.extend(all.into_iter().map(|it| space.case(it, Vec::new()))),
                None => cases.push(space.case(base.clone(), present)),
            }
        }
        Ok(cases)
    }
}

impl Space {
    fn add_scope(&mut self, numbers: &Bits) -> Result<ScopeId, Stop> {
        let variables = numbers.iter().map(|number| self.tables.variables[number]);
        let (inputs, free): (Vec<_>, Vec<_>) = variables.partition(|variable| variable.is_input());
        if !self.revised.symbolic_previous {
            for previous in inputs.iter().filter(|input| input.is_previous()) {
                self.revised.keep(*previous, Origin::default());
            }
        }
        self.check_assumptions()?;
        let valuations = combinations(&Assignment::default(), &inputs).map(|all| {
            let cases = all.into_iter().map(|values| self.case(values, Vec::new()));
            cases.map(|case| case.valuation).collect()
        });
        let cache = &mut self.tables.cache;
        cache.bytes += 1024 + 16 * (free.len() + inputs.len());
        let scope = Scope {
            free,
            inputs,
            valuations,
        };
        let (place, _) = cache.scopes.insert_full(numbers.clone(), scope);
        Ok(ScopeId(place as u32))
    }

    fn case(&mut self, values: Assignment, open: Vec<Variable>) -> InputCase {
        let (cache, bytes) = (&mut self.tables.cache, 128 + 64 * values.len());
        let (valuation, is_new) = cache.valuations.insert_full(values);
        cache.bytes += usize::from(is_new) * bytes;
        let valuation = ValuationId(valuation as u32);
        InputCase { valuation, open }
    }

    /// The inputs without which a run takes no step here.
    fn needed_inputs<'a>(
        &'a self,
        state: &State,
        more: impl Iterator<Item = &'a Expr>,
    ) -> Vec<Variable> {
        let statements = (members(state).iter()).map(|id| &self.tables.local(*id).statement);
        let clauses = statements.flat_map(|statement| &statement.clauses);
        Expr::mentioned(clauses.map(|clause| &clause.1).chain(more))
    }

    fn maybe_unset(&mut self, state: &State) -> Vec<Variable> {
        let optional = &self.tables.assumptions.optional_inputs;
        if optional.is_empty() {
            return Vec::new();
        }
        let needed = self.needed_inputs(state, std::iter::empty());
        let set = &self.context(state).set_inputs;
        let unset = (optional.iter().enumerate())
            .filter(|(place, input)| !set.contains(*place) && !needed.contains(input));
        let mut unset: Vec<Variable> = unset.map(|(_, input)| *input).collect();
        if let Some(member) = members(state)
            .first()
            .filter(|_| unset.len() > MAX_OPTIONAL)
        {
            let what = "may run with too many inputs unset: give them values with `with_input`";
            self.note_unmodelled(*member, what);
        }
        unset.truncate(MAX_OPTIONAL);
        unset
    }

    /// `values`, and the default for each input that they leave out and that a step may need.
    pub fn with_other_inputs(&self, mut values: Assignment) -> Assignment {
        for input in self.inputs() {
            if values.value(input).is_none() {
                values.set(input, input.domain().default.clone());
            }
        }
        values
    }

    /// Fails if the states so far leave out something that has been found to matter.
    pub fn check_assumptions(&mut self) -> Result<(), Stop> {
        // A run's event has every input that is set, and a body that keeps the event can tell.
        if self.registry.keeps_events {
            let met = self.tables.variables.iter();
            for input in met.filter(|it| it.is_input() && !it.is_previous()) {
                self.revised.lasting_inputs.insert(*input);
                if self.registry.compares_events && self.preset.value(*input).is_none() {
                    self.revised.optional_inputs.insert(*input);
                }
            }
        }
        match self.revised == self.tables.assumptions {
            true => Ok(()),
            false => Err(Stop::Revised(self.revised.clone().into())),
        }
    }
}
