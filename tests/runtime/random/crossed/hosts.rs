//! Hosts that drive a model through the public API alone.

use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::prelude::*;
use sbp_runtime::{Error, ErrorKind};

use super::models::{Case, TICK, formula, ready, sensor};

/// What a host saw.
#[derive(Debug, Default)]
pub struct Log {
    pub events: Vec<Event>,
    /// A failed assertion, or a deadlock that nothing could end.
    pub violation: Option<String>,
}

fn set_inputs(run: &mut Run, rng: &mut Rng) {
    run.set(ready, rng.bool()).unwrap();
    let reading = [None, Some(false), Some(true)][rng.usize(..3)];
    run.set(sensor, reading).unwrap();
}

/// A host that sets inputs, posts, offers and moves the clock at random. It may be late at any step.
pub fn drive(case: &Case, model: &Model, seed: u64) -> Log {
    let (mut rng, mut log) = (Rng::with_seed(seed), Log::default());
    let model = model.clone().seed(seed).random_values(seed % 2 == 1);
    let (mut run, mut copy, mut has_rested) = (model.start(), model.start(), false);
    for _ in 0..30 {
        if rng.u8(..3) == 0 {
            set_inputs(&mut run, &mut rng);
        }
        // A host that moves the clock during the first burst runs a control loop.
        if has_rested || log.events.is_empty() {
            run.advance(TICK / 2 * rng.u32(..8).saturating_sub(2));
        }
        if let Some(post) = case.posts.first().filter(|_| rng.u8(..3) == 0) {
            run.post(formula(*post));
        }
        let step = match case.offers.first().filter(|_| rng.u8(..3) == 0) {
            Some(offer) => run.offer(formula(*offer)).map(Step::Event),
            None => run.step(),
        };
        match step {
            Ok(Step::Event(event)) => {
                assert_eq!(copy.replay(&event), Ok(()), "after {log:?}");
                log.events.push(event);
            }
            Ok(step) => {
                has_rested = true;
                let can_go_on =
                    run.next_timeout().is_some() || case.posts.len() + case.offers.len() > 0;
                if matches!(step, Step::Deadlock(_)) && !can_go_on && !case.allows_deadlocks {
                    log.violation = Some("a deadlock".to_owned());
                    break;
                }
            }
            Err(error) if error.kind() == ErrorKind::NotAllowed => {}
            Err(error) => {
                assert!(
                    matches!(error.kind(), ErrorKind::Panic | ErrorKind::Stalled),
                    "{error}"
                );
                log.violation = Some(error.to_string());
                break;
            }
        }
    }
    log
}

/// The events with their times and the fault that ended them, for a host that looks after every
/// `ticks` ticks. Its posts do not depend on that. `None` if the model was never idle.
pub fn look_every(ticks: u32, case: &Case, model: &Model, seed: u64) -> Option<Vec<String>> {
    let (mut rng, mut seen) = (Rng::with_seed(seed), Vec::new());
    let mut run = model.clone().seed(seed).wake_limit(2000).start();
    set_inputs(&mut run, &mut rng);
    for tick in 0..=12 {
        run.advance(if tick > 0 { TICK } else { Duration::ZERO });
        if let Some(post) = case.posts.first().filter(|_| rng.u8(..3) == 0) {
            run.post(formula(*post));
        }
        if tick % ticks != 0 {
            continue;
        }
        loop {
            match run.step() {
                Ok(Step::Event(_)) if seen.len() > 80 => return None,
                Ok(Step::Event(event)) => {
                    seen.push(format!("{:?}: {}", event.time(), values(&event)))
                }
                Ok(_) => break,
                Err(error) => return Some([seen, vec![error.to_string()]].concat()),
            }
        }
    }
    Some(seen)
}

/// Which of its defaults an event lists is not fixed.
fn values(event: &Event) -> String {
    let holds = (0..12).map(|atom| u8::from(event.holds(&formula(atom))).to_string());
    holds.collect()
}

pub fn replay(model: &Model, events: &[Event]) -> Result<Run, Error> {
    let mut run = model.start();
    events.iter().try_for_each(|event| run.replay(event))?;
    Ok(run)
}
