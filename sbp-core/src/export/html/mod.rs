//! A run as one HTML page. This module replays the run and gathers the data that `page.js` draws.

mod blocking;
mod clause;
mod ending;
mod plots;
mod recorder;

use serde_json::json;

pub(crate) use self::ending::{Ending, EndingKind};
use self::ending::{check_ending, find_ending};
use self::recorder::Recorder;
use crate::error::Error;
use crate::formula::{Assignment, Event, Source};
use crate::run::{Explanation, Model, Run, Step};
use crate::scenario::QuietPanics;

/// This many last steps are shown whatever the page's size, since that is where a run goes wrong.
const LAST_STEPS: usize = 100;

impl Model {
    /// One self-contained page that plays `events` from the start, with a lane for each scenario
    /// and a column for each step. Needs the `html` feature.
    ///
    /// The last column says how the run then stands, such as in a deadlock. The last event may be
    /// one that fails an assertion, as in [`Error::events`].
    ///
    /// # Errors
    ///
    /// As [`Run::replay`], if the model does not allow the events.
    pub fn to_html(&self, events: &[Event]) -> Result<String, Error> {
        page(self, events, None)
    }
}

/// The page for `steps`, which are events and may also be marks where timeouts fired. A
/// counterexample passes its ending as `known`, with the inputs that hold there.
pub(crate) fn page(
    model: &Model,
    steps: &[Event],
    known: Option<(Ending, &Assignment)>,
) -> Result<String, Error> {
    let _quiet = QuietPanics::new();
    let is_event = |step: &Event| step.source() != Source::Timeout;
    let events = Vec::from_iter(steps.iter().filter(|it| is_event(it)).cloned());
    let (steps, marks) = steps.split_at(steps.iter().rposition(is_event).map_or(0, |it| it + 1));
    let (mut run, mut recorder) = (
        Run::start(model, false, true),
        Recorder::new(&model.settings),
    );
    for (index, steps) in steps.split_inclusive(is_event).enumerate() {
        let is_among_last = index + LAST_STEPS >= events.len();
        let (result, explanation) = if is_among_last || recorder.has_room() {
            run.replay_explained(steps)
        } else {
            let result = steps.iter().try_for_each(|step| run.replay(step));
            (result, Explanation::default())
        };
        if let Some(Step::Event(event)) = &explanation.step {
            recorder.add_step(index + 1, event, &explanation, is_among_last);
        }
        let is_last_event = index + 1 == events.len() && explanation.step.is_some();
        if let Err(error) = result
            && !(is_last_event && run.check_faults().is_err())
        {
            let error = error.noting(&format!("at step {}", index + 1));
            return Err(error.after(events[..index].to_vec()));
        }
    }
    let (result, mut active) = run.replay_explained(marks);
    if run.check_faults().is_ok() {
        result?;
    }
    let ending = match known {
        Some((ending, inputs)) => {
            run.take_inputs(&Event::of(inputs.clone(), Source::Requested));
            check_ending(&mut run, &ending)?;
            ending
        }
        None => find_ending(&mut run, &mut active),
    };
    recorder.add_end(events.len() + 1, &active, &run.inputs(), &ending);
    Ok(document(recorder, &events, &ending))
}

fn document(recorder: Recorder, events: &[Event], ending: &Ending) -> String {
    let (kind, cycle) = match ending.kind {
        EndingKind::Open => ("open", None),
        EndingKind::Idle => ("idle", None),
        EndingKind::Deadlock(_) => ("deadlock", None),
        EndingKind::Fault => ("fault", None),
        EndingKind::Unfinished => ("unfinished", None),
        EndingKind::Cycle(start) => ("cycle", Some(start + 1)),
    };
    let mut data = recorder.finish(events);
    data["ending"] = json!({ "kind": kind, "text": ending.text, "cycle": cycle });
    // With every `<` escaped, no text of the user's can end the script element that holds the data.
    let data = data.to_string().replace('<', "\\u003c");
    let parts = [
        ("/* page.css */", include_str!("page.css")),
        ("/* data */", &data),
        ("/* page.js */", include_str!("page.js")),
    ];
    let (mut page, mut rest) = (String::new(), include_str!("page.html"));
    for (marker, part) in parts {
        let (before, after) = rest.split_once(marker).expect("page.html has each marker");
        page.extend([before, part]);
        rest = after;
    }
    page + rest
}
