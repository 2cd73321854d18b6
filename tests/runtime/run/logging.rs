//! Each step emits one `tracing` event.

use std::fmt::{Debug, Write};
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;
use tracing::field::Field;
use tracing::{Level, Metadata, Subscriber, span};

use crate::common::*;

scenario!(
    static n: Int;
    #[input]
    static allowed: Int;
);

#[derive(Clone, Default)]
struct Recorder(Arc<Mutex<Vec<(Level, String)>>>);

impl Subscriber for Recorder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "sbp"
    }

    fn event(&self, event: &tracing::Event<'_>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            write!(text, "{field}: {value:?}; ").unwrap();
        });
        self.0
            .lock()
            .unwrap()
            .push((*event.metadata().level(), text));
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[test]
fn errors_deadlocks_events_and_idle_steps_are_logged() {
    // A subscriber for one thread would race with other tests over the callsites' cached interest.
    if !is_child_process() {
        rerun_in_child_process();
        return;
    }
    let recorder = Recorder::default();
    tracing::subscriber::set_global_default(recorder.clone()).unwrap();
    let mut run = Model::new()
        .with(request_once(formula!(n == 7 && n == allowed)))
        .start();
    run.step().unwrap_err();
    for value in [6, 7, 7] {
        run.set(allowed, value).unwrap();
        run.step().unwrap();
    }

    let (levels, texts): (Vec<_>, Vec<_>) = recorder.0.lock().unwrap().iter().cloned().unzip();
    assert_eq!(
        levels,
        [Level::ERROR, Level::WARN, Level::DEBUG, Level::DEBUG]
    );
    for (text, part) in texts
        .iter()
        .zip(["never set", "request_once", "n = 7", "idle"])
    {
        assert_mentions(text, &[part]);
    }

    scenario!(
        fn urgent() {
            yield may(n == 1).priority(9);
        }
    );
    recorder.0.lock().unwrap().clear();
    Model::new().with(urgent()).run(3).unwrap();
    let mut warnings = recorder.0.lock().unwrap().clone();
    warnings.retain(|(level, _)| *level == Level::WARN);
    assert_eq!(warnings.len(), 1);
    assert_mentions(&warnings[0].1, &["urgent", "rules::Priority"]);
}
