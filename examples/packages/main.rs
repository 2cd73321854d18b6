//! A package manager as MaxSAT: dependencies and conflicts are hard constraints, and leaving the
//! system as it is is soft. It plans for a built-in catalogue or for a real Debian system, and
//! changes neither. The requirements are in `scenarios.rs`; `--help` gives the command line.

mod catalogue;
mod command;
mod control;
mod cycles;
mod planner;
mod relation;
mod report;
mod scenarios;
#[cfg(test)]
mod tests;
mod version;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, fs};

use catalogue::Catalogue;
use command::{Command, Files, USAGE};
use control::FileKind;
use planner::Outcome;

const INDEX: &str = include_str!("fixtures/index");
const STATUS: &str = include_str!("fixtures/status");
const TOUR: &str = "install swiftmail install gallery remove libtls install gallery retro-viewer";

fn catalogue_of(index: &str, status: &str) -> Result<Catalogue, String> {
    Catalogue::new(
        control::parse("status", status.as_bytes(), FileKind::Status)?,
        control::parse("index", index.as_bytes(), FileKind::Index)?,
    )
}

fn read_catalogue(files: &Files) -> Result<Catalogue, String> {
    let read = |path: &str, kind| {
        let bytes = fs::read(path).map_err(|error| format!("cannot read {path}: {error}"))?;
        control::parse(path, &bytes, kind)
    };
    let installed = read(&files.status, FileKind::Status)?;
    if installed.releases.is_empty() {
        eprintln!("note: {} has no installed package", files.status);
    }
    Catalogue::new(installed, read(&files.index, FileKind::Index)?)
}

/// Prints the plans, and tells whether every goal has one.
fn execute(command: &Command) -> Result<bool, Box<dyn Error>> {
    let catalogue = match &command.files {
        Some(files) => read_catalogue(files)?,
        None => catalogue_of(INDEX, STATUS)?,
    };
    if catalogue.foreign > 0 {
        eprintln!(
            "note: installed packages of other architectures are left out: {}",
            catalogue.foreign
        );
    }
    let outcomes = planner::plan(&catalogue, &command.goals)?;
    for (goal, outcome) in command.goals.iter().zip(&outcomes) {
        match writeln!(io::stdout(), "{goal}:\n{outcome}") {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => break,
            written => written?,
        }
    }
    Ok(outcomes
        .iter()
        .all(|outcome| matches!(outcome, Outcome::Plan(_))))
}

fn run(arguments: &[String]) -> Result<bool, Box<dyn Error>> {
    if arguments
        .iter()
        .any(|word| word == "--help" || word == "-h")
    {
        println!("{USAGE}");
        return Ok(true);
    }
    if arguments.is_empty() {
        println!("Four goals in a row on the built-in catalogue. The last cannot be met.\n");
        return execute(&Command::parse(TOUR.split(' '))?).map(|_| true);
    }
    let command = Command::parse(arguments.iter().map(String::as_str));
    execute(&command.map_err(|why| format!("{why}\n\n{USAGE}"))?)
}

fn main() -> ExitCode {
    let arguments = env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned());
    match run(&arguments.collect::<Vec<_>>()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
