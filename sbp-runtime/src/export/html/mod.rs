//! A run as one HTML page. This replays it and gathers the data, which `page.js` draws.

mod blocking;
mod plots;
mod recorder;

use serde_json::json;

use self::recorder::Recorder;
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Source};
use crate::run::{Explanation, Model, Run, Step};
use crate::scenario::QuietPanics;
use crate::solve::Conflict;

/// The last steps are shown whatever the size, since that is where a run goes wrong.
const LAST_STEPS: usize = 100;
/// How many timeouts may fire after the last event, to see whether the run has ended.
const MOST_LAST_TIMEOUTS: usize = 100_000;

/// How the run stands after its last event.
pub(crate) struct Ending {
    pub kind: EndingKind,
    pub text: String,
}

pub(crate) enum EndingKind {
    Open,
    Idle,
    Deadlock(Conflict),
    Fault,
    Unfinished,
    /// With the index of the first event that repeats.
    Cycle(usize),
}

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

/// `steps` may have marks of timeouts. An ending that is `known` comes with its inputs.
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
    let (result, mut standing) = run.replay_explained(marks);
    if run.check_faults().is_ok() {
        result?;
    }
    let ending = match known {
        Some((ending, inputs)) => {
            run.take_inputs(&Event::of(inputs.clone(), Source::Requested));
            check_ending(&mut run, &ending)?;
            ending
        }
        None => find_ending(&mut run, &mut standing),
    };
    recorder.add_end(events.len() + 1, &standing, &run.inputs(), &ending);
    Ok(document(recorder, &events, &ending))
}

/// A counterexample's cause is shown only for a model that still has it.
fn check_ending(run: &mut Run, ending: &Ending) -> Result<(), Error> {
    let is_same = match ending.kind {
        EndingKind::Fault => run.check_faults().is_err(),
        EndingKind::Deadlock(_) => !matches!(run.snapshot().resume().step()?, Step::Event(_)),
        _ => run.check_faults().map(|()| true)?,
    };
    let message = "this model allows the counterexample's events, and they do not end as it says";
    (is_same.then_some(())).ok_or_else(|| Error::new(ErrorKind::NotAllowed, message))
}

/// Timeouts may lead on to the end, and `standing` then follows them.
fn find_ending(run: &mut Run, standing: &mut Explanation) -> Ending {
    let ending = |kind, text: String| Ending { kind, text };
    if let Err(error) = run.check_faults() {
        return ending(EndingKind::Fault, error.to_string());
    }
    let open = ending(EndingKind::Open, "the run can go on from here".to_owned());
    let mut further = run.snapshot().resume();
    match further.step_alone(MOST_LAST_TIMEOUTS) {
        Ok((Step::Event(_), _)) => open,
        Ok((Step::Idle, explanation)) => {
            *standing = explanation;
            ending(EndingKind::Idle, "idle: nothing is requested".to_owned())
        }
        Ok((Step::Deadlock(conflict), explanation)) => {
            *standing = explanation;
            let text = format!("deadlock: {conflict}");
            ending(EndingKind::Deadlock(conflict), text)
        }
        Err(error) if !error.events().is_empty() => open,
        Err(error) if further.check_faults().is_err() => {
            ending(EndingKind::Fault, error.to_string())
        }
        Err(error) if error.kind() == ErrorKind::Stalled => open,
        Err(error) => ending(EndingKind::Open, format!("the next step fails: {error}")),
    }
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
    // With no `<` in it, no text can end the element that it stands in.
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
