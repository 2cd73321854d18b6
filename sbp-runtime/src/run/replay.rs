//! Making a run take a given event.

use super::Run;
use crate::error::{Error, ErrorKind};
use crate::formula::{Event, Expr, Valuation};
use crate::rules::{ConstraintKind, Constraints};
use crate::step::{Plan, Turn};

impl Run {
    /// Takes `event` as the next step, with its inputs, if the rule allows it here. This is how
    /// to play a trace or a counterexample again. A posted event needs no posting.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotAllowed`], after which the run has the event's inputs and is otherwise
    /// unchanged. Or as [`Run::step`].
    pub fn replay(&mut self, event: &Event) -> Result<(), Error> {
        self.take_inputs(event);
        let plan = self.plan()?;
        let event = self.adopt(event);
        if let Some(why) = self.objection(&plan, &event)? {
            return Err(Error::new(
                ErrorKind::NotAllowed,
                format!("cannot replay `{event}`: {why}"),
            ));
        }
        self.happen(event).map(drop)
    }

    pub(crate) fn take_inputs(&mut self, event: &Event) {
        let inputs = event
            .assigned()
            .into_iter()
            .filter(|(variable, _)| variable.is_input());
        self.state
            .board
            .standing
            .change(inputs.map(|(input, value)| (input, Some(value.clone()))));
    }

    fn objection(&mut self, plan: &Plan, event: &Event) -> Result<Option<String>, Error> {
        let constraints = Constraints(&self.state.board);
        if let Some(must) = constraints
            .musts()
            .find(|must| !event.satisfies(must.formula.expr()))
        {
            return Ok(Some(format!("it breaks {must}")));
        }
        let stated: Vec<_> = ConstraintKind::ALL
            .into_iter()
            .flat_map(|kind| constraints.on(kind))
            .collect();
        let formulas = stated
            .iter()
            .map(|constraint| constraint.formula.expr())
            .chain(plan.formulas());
        let mentioned: foldhash::HashSet<_> = Expr::variables_of(formulas).into_iter().collect();
        let mut chosen = event
            .essence()
            .into_iter()
            .filter(|(variable, _)| !variable.is_input());
        if !event.is_posted()
            && let Some((variable, _)) = chosen.find(|(variable, _)| !mentioned.contains(variable))
        {
            return Ok(Some(format!(
                "no constraint mentions `{variable}`, so it keeps its default"
            )));
        }
        let mut turns = plan.turns();
        while let Some(turn) = turns.next(&self.state.board) {
            let attempt = match turn {
                Turn::Outside if event.is_posted() => break,
                Turn::Outside => continue,
                Turn::Rule(attempt) => attempt,
            };
            let background = self.state.board.standing.background.clone();
            let given = attempt.given(&background);
            let goals = attempt.goals(&given);
            let meets = |formulas: &[Expr]| formulas.iter().all(|formula| event.satisfies(formula));
            let requested =
                !event.is_posted() && meets(&attempt.demands(&self.state.board, &given));
            if requested && goals.is_empty() {
                return Ok(None);
            }
            if let Some(optimum) = self.chooser().optimum(attempt, &goals)? {
                return Ok(match requested {
                    true if meets(&optimum.bounds) => None,
                    true => Some(
                        "another event is better by the rule, `soft` or an objective".to_owned(),
                    ),
                    false => Some("the rule asks for another event, which can be built".to_owned()),
                });
            }
        }
        Ok((!event.is_posted()).then(|| "it meets no request".to_owned()))
    }
}
