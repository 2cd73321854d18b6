//! Reading a trace from its JSON, by playing it on the model.

mod columns;
mod values;

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Map, Value as Json};

use self::columns::{Columns, Guesses, Misread};
use self::values::rational_from_json;
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Number, RoundsBefore, Source};
use crate::run::{End, Model, Run, Step, Trace};

/// How often a trace is played again, with other choices among variables of one name.
const MAX_GUESSES: usize = 64;

#[derive(Deserialize)]
#[serde(expecting = "an object with `events` and `end`")]
struct Written {
    events: Vec<Record>,
    end: WrittenEnd,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum WrittenEnd {
    Idle,
    Deadlock,
    StepLimit,
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an object with `step`, `posted` and `values`"
)]
struct Record {
    step: Option<Json>,
    #[serde(default)]
    posted: bool,
    #[serde(default)]
    offered: bool,
    time: Option<Json>,
    /// Whether every earlier timeout fired before the event. A replay fires them whatever this
    /// says.
    #[serde(default, rename = "after_timeouts")]
    _after_timeouts: bool,
    rounds: Option<u32>,
    #[serde(default)]
    cut_short: bool,
    values: Map<String, Json>,
}

fn unreadable(why: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Unreadable,
        format!("cannot read the trace: {why}"),
    )
}

fn misread((step, why): Misread) -> Error {
    unreadable(format!("at step {step}, {why}"))
}

fn duration(seconds: &Json) -> Option<Duration> {
    let nanos = rational_from_json(seconds)?.times(&Number::from(1_000_000_000));
    let nanos: u128 = nanos.to_string().parse().ok()?;
    (nanos <= Duration::MAX.as_nanos()).then(|| Duration::from_nanos_u128(nanos))
}

impl Record {
    fn event(
        &self,
        step: usize,
        values: Assignment,
        before: Option<&Event>,
    ) -> Result<Event, Misread> {
        let fail = |why: String| Err((step, why));
        if let Some(number) =
            (self.step.as_ref()).filter(|it| rational_from_json(it) != Some(step.into()))
        {
            return fail(format!(
                "the event has the number {number}: one is missing or out of order"
            ));
        }
        let Some(time) = self.time.as_ref().map_or(Some(Duration::ZERO), duration) else {
            return fail("`time` is not a number of seconds, in whole nanoseconds".to_owned());
        };
        if before.is_some_and(|it| time < it.time()) {
            return fail("`time` goes back".to_owned());
        }
        let source = match (self.offered, self.posted) {
            (true, _) => Source::Offered,
            (_, true) => Source::Posted,
            _ => Source::Requested,
        };
        let rounds = (self.rounds).map_or(RoundsBefore::Unknown, RoundsBefore::Exactly);
        let mut event = Event::new(values, None, source, (time, rounds), before);
        event.set_optimal(!self.cut_short);
        Ok(event)
    }
}

impl Model {
    /// Reads what [`Trace::to_json`] writes, and checks that this model allows each event and ends
    /// as the trace says. Needs the `serde` feature.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Unreadable`] if the text is no such JSON, or has a name or a value that no
    /// variable has. [`ErrorKind::NotAllowed`] if it is no run of this model, and then the error has
    /// the [events](Error::events) that were. Each names the step. Or as [`Run::step`].
    pub fn trace_from_json(&self, text: &str) -> Result<Trace, Error> {
        let text = text.trim_start_matches('\u{feff}');
        if text.bytes().take(4).any(|byte| byte == 0) {
            return Err(unreadable("it looks like UTF-16: save it as UTF-8"));
        }
        let written: Written = serde_json::from_str(text).map_err(unreadable)?;
        let mut guesses = Guesses::default();
        self.play(&written, &mut guesses).or_else(|first| {
            let again = |_| guesses.revise().then(|| self.play(&written, &mut guesses));
            (0..MAX_GUESSES)
                .map_while(again)
                .flatten()
                .next()
                .ok_or(first)
        })
    }

    fn play(&self, written: &Written, guesses: &mut Guesses) -> Result<Trace, Error> {
        let headings = written.events.iter().flat_map(|it| it.values.keys());
        let mut columns = Columns::new(self, headings.map(String::as_str));
        let (mut run, mut events) = (Run::new(self, true), Vec::new());
        run.check_faults()?;
        for (record, step) in written.events.iter().zip(1..) {
            run.number_next_event(step - 1);
            let mut read = |run: &Run| {
                let values = columns
                    .read(step, &record.values, run, guesses)
                    .map_err(misread)?;
                record.event(step, values, events.last()).map_err(misread)
            };
            // The values are read once the timeouts before the event have brought their variables.
            let first = record
                .event(step, Assignment::default(), events.last())
                .map_err(misread)?;
            let mut event = Ok(first.clone());
            let played = run.replay_revised(&first, |run| {
                if event.is_ok() {
                    event = read(run);
                }
                event.clone().ok()
            });
            let event = event?;
            if let Err(error) = played {
                return Err(match columns.check_unbound(&run) {
                    Err(earlier) if earlier.0 == step || step == written.events.len() => {
                        misread(earlier)
                    }
                    _ => error
                        .noting(&format!("at step {step} of the trace"))
                        .after(events),
                });
            }
            events.push(event);
        }
        let end = run.expect_end(written.end);
        columns.check_unbound(&run).map_err(misread)?;
        run.finish_trace(events, end, columns.variables())
    }
}

impl Run {
    fn expect_end(&mut self, end: WrittenEnd) -> Result<End, Error> {
        let said = match end {
            WrittenEnd::StepLimit => return Ok(End::StepLimit),
            WrittenEnd::Idle => "idle",
            WrittenEnd::Deadlock => "in a deadlock",
        };
        let instead = match (self.step()?, end) {
            (Step::Idle, WrittenEnd::Idle) => return Ok(End::Idle),
            (Step::Deadlock(conflict), WrittenEnd::Deadlock) => return Ok(End::Deadlock(conflict)),
            (Step::Idle, _) => "is idle there".to_owned(),
            (Step::Deadlock(conflict), _) => format!("has a deadlock there: {conflict}"),
            (Step::Event(event), _) => format!("can go on with `{event}`"),
        };
        let message = format!("the trace ends {said}, and the model {instead}");
        Err(Error::new(ErrorKind::NotAllowed, message))
    }
}
