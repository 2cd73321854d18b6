//! Everyday steps whose formulas leave a choice. Each check is one that any right engine gives.

use std::sync::LazyLock;

use sbp_runtime::prelude::*;
use serde::{Deserialize, Serialize};

use super::Workload;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum OpenStep {
    Band,
    Cruise,
    Chargers,
    OffOrSix,
    Shedding,
    OneAllowed,
    Ranked,
}

scenario!(
    #[input]
    static reading: Real;
    #[input]
    static budget: Int;
    #[range(0..=130)]
    static speed: Real;
    #[range(0..=32)]
    static amps: [Real; 6];
    static on: [Bool; 12];
    static job: Int;

    fn always(rule: Formula) {
        yield must(rule);
    }

    fn allow(wish: Formula) {
        yield may(wish);
    }

    fn most(term: Formula<Real>) {
        yield may(true).maximize(term);
    }

    fn gently() {
        let mut last = 0.0;
        loop {
            let event = yield must(speed <= last + 2.0).wait_for(true);
            last = event.get(speed);
        }
    }

    fn keep_on(load: usize) {
        yield soft(on[load], load + 1);
    }

    fn worker(id: i32) {
        loop {
            yield request(job == id).priority(id);
        }
    }

    fn in_turn(workers: i32) {
        for id in (0..workers).cycle() {
            yield must(job == id).wait_for(true);
        }
    }
);

static BAND: LazyLock<Formula> =
    LazyLock::new(|| formula!(reading <= speed && speed <= reading + 5));

pub fn set_inputs(run: &mut Run, step: u64) {
    let spread = step * 7919;
    run.set(reading, 10.0 + (spread % 65536) as f64 / 1024.0)
        .expect("it has no range");
    run.set(budget, 500 + spread % 2500)
        .expect("it has no range");
}

pub fn workload(kind: OpenStep) -> Workload {
    let site = || {
        Model::new().with_all([
            most(formula!(sum(amps))),
            always(formula!(sum(amps) <= reading)),
        ])
    };
    let workers = || Model::new().with_all((0..1000).map(worker));
    let drawn = |event: &Event| amps.iter().map(|car| event.get(*car)).sum();
    let job_done = |event: &Event| event.get(job) as f64;
    let (model, observe): (Model, fn(&Event) -> f64) = match kind {
        OpenStep::Band => (Model::new().with(allow(BAND.clone())), |event| {
            event.holds(&BAND).into()
        }),
        OpenStep::Cruise => {
            let cruise = [
                most(formula!(speed)),
                gently(),
                always(formula!(speed <= 2 * reading)),
            ];
            (Model::new().with_all(cruise), |event| event.get(speed))
        }
        OpenStep::Chargers => {
            let cables = formula!(amps[0] + amps[1] <= 40 && amps[2] + amps[3] <= 25);
            (site().with(always(cables)), drawn)
        }
        OpenStep::OffOrSix => {
            let off_or_six = amps.map(|car| always(formula!(car == 0 || car >= 6)));
            (site().with_all(off_or_six), drawn)
        }
        OpenStep::Shedding => {
            let watts = (0..12).map(|load| formula!(if on[load] { 100 + 37 * load } else { 0 }));
            let model = Model::new().with(allow(formula!(sum(watts) <= budget)));
            (model.with_all((0..12).map(keep_on)), |event| {
                let kept = (0..12).filter(|load| event.get(on[*load]));
                kept.map(|load| load as f64 + 1.0).sum()
            })
        }
        OpenStep::OneAllowed => (workers().with(in_turn(1000)), job_done),
        OpenStep::Ranked => (workers().rule(rules::Priority), job_done),
    };
    Workload { model, observe }
}
