//! Runs the engines of a search by turns, and tests a proof before it is given.
//!
//! The explorer goes a batch at a time. Between two batches the prover makes the passes that have
//! come due, so the first engine with an answer ends the search.

use std::time::Instant;

use super::graph::{Fault, Graph, Violation};
use super::parallel::with_stack;
use super::search::{Advance, Explorer, Purpose, Search, Walk, test_proof};
use super::space::{Assumptions, Stop};
use super::symbolic::Prover;
use super::verdict::Answer;
use crate::error::{Error, ErrorKind};
use crate::scenario::QuietPanics;

pub(super) fn explore(search: &mut Search<'_>, purpose: Purpose<'_>) -> Result<Graph, Error> {
    let (began, _quiet) = (Instant::now(), QuietPanics::new());
    let work = |search: &mut Search<'_>, walk| build_graph(search, purpose, walk);
    with_stack(|| search.with_walk(Assumptions::default(), began, work))
}

fn build_graph(
    search: &mut Search<'_>,
    purpose: Purpose<'_>,
    mut walk: Walk,
) -> Result<Graph, Stop> {
    match walk.start(search.model, purpose.goal()) {
        Err(Stop::Error(error)) if error.kind() == ErrorKind::Panic => {
            let (mut graph, fault) = (
                Graph::new(&search.model.settings),
                Fault::Panic(None, error),
            );
            graph.violate(0, Violation { state: 0, fault });
            return Ok(graph);
        }
        result => result?,
    }
    let mut explorer = Explorer::new(search, purpose, walk)?;
    run_engines(&mut explorer, purpose)?;
    let (mut graph, mut space) = explorer.finish();
    let is_open = graph.incomplete_reason.is_none() && graph.answer.is_none();
    let is_proof = is_open && graph.nearest.is_none() && graph.found.is_none();
    if is_proof {
        space.check_bursts()?;
    }
    if (is_proof || matches!(graph.answer, Some(Answer::Proved)))
        && let Err(reason) = test_proof(search, (&mut space, &graph), purpose.goal())
    {
        (graph.incomplete_reason, graph.answer) = (Some(reason), None);
    }
    Ok(graph.finish(space, search.model))
}

fn run_engines(explorer: &mut Explorer<'_, '_>, purpose: Purpose<'_>) -> Result<(), Stop> {
    let (mut prover, mut reported) = (Prover::default(), explorer.walk.progress(0));
    let mut has_stopped = false;
    // The prover also has a turn after the explorer's last, to answer where a limit was passed.
    loop {
        let (walk, graph) = (&explorer.walk, &mut explorer.graph);
        prover.keep_up(explorer.search, purpose, (walk, graph), &mut reported);
        let mut progress = walk.progress(graph.transitions);
        progress.depth = progress.depth.max(prover.depth);
        if has_stopped || graph.answer.is_some() || !explorer.has_states_left() {
            (explorer.search.report)(&progress);
            return Ok(());
        }
        explorer
            .search
            .report_now_and_then(&progress, &mut reported);
        // The prover has searched deeper for a violation than the explorer's grace would.
        if prover.has_given_up {
            explorer.shorten_grace();
        }
        has_stopped = explorer.should_stop();
        if !has_stopped {
            let trial = prover.trial_branches(purpose, &explorer.walk.space);
            prover.is_due |= explorer.advance(trial)? == Advance::TrialLimitPassed;
        }
    }
}
