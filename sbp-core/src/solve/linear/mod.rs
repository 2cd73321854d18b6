//! Linear, mixed-integer and convex quadratic programs: floating point proposes, and exact
//! arithmetic decides.
//!
//! `lower` makes a `Program` of a [`System`], and `search` branches on it. At each node `simplex`
//! proposes a basis. `domain` closes most nodes by bounds that are rounded outward, and
//! `certificate` decides the rest in rationals. A search that is not short starts again with the
//! rows of `cuts`. An answer depends on the system alone.

mod branching;
mod certificate;
mod cuts;
mod domain;
mod effort;
mod factors;
mod lower;
mod matrix;
mod outcome;
mod pivoting;
mod program;
mod rounded;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod tightening;

pub(super) use self::outcome::{Outcome, tiny};
use self::search::BranchAndBound;
use super::Cutoff;
use super::propagation::{GaveUp, System};

pub(super) fn solve(system: &System, cutoff: &mut Cutoff) -> Result<Outcome, GaveUp> {
    let Some(program) = program::Program::new(system) else {
        return Ok(Outcome::Infeasible);
    };
    let matrix = rounded::Rounded::new(&program)?;
    BranchAndBound::new(&program, &matrix).run(cutoff)
}
