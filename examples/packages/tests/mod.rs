mod brute_force;
mod debian;
mod input;
mod plans;

use crate::catalogue_of;
use crate::command::Command;
use crate::planner::{self, Outcome};

fn outcomes(index: &str, status: &str, goals: &str) -> Result<Vec<Outcome>, String> {
    let command = Command::parse(goals.split_whitespace())?;
    planner::plan(&catalogue_of(index, status)?, &command.goals).map_err(|error| error.to_string())
}
