//! Steps of real size, against HiGHS and CP-SAT, and against each other.

use std::time::Duration;

use crate::Report;
use crate::measure::{Job, Measurement, in_turns};
use crate::peers::python;
use crate::workloads::real_steps::{Action, Kind, Readings, RealSteps};

const BATTERY: RealSteps = RealSteps::new(Kind::Battery, 96, 100);
const COMMIT: RealSteps = RealSteps::new(Kind::Commit, 100, 40);
const SITE: RealSteps = RealSteps::new(Kind::Site, 50, 40);
const NEAREST: RealSteps = RealSteps::new(Kind::Nearest, 12, 200);
const NEAREST_SQUARED: RealSteps = RealSteps::new(Kind::NearestSquared, 12, 200);

/// Each with the most that our median step may take, as a multiple of the peer's.
const AGAINST_HIGHS: [(RealSteps, f64); 8] = [
    (RealSteps::new(Kind::Battery, 12, 400), 2.0),
    (BATTERY, 3.0),
    (RealSteps::new(Kind::Battery, 288, 50), 3.0),
    (RealSteps::new(Kind::Assign, 50, 20), 1.0),
    (COMMIT, 1.0),
    (SITE, 2.0),
    (NEAREST_SQUARED, 2.0),
    (NEAREST, 3.0),
];
const AGAINST_CP_SAT: [(RealSteps, f64); 2] = [
    (RealSteps::new(Kind::Roster, 60, 8), 5.0),
    (RealSteps::new(Kind::Queens, 30, 12), 10.0),
];

impl Report {
    pub fn solvers(&mut self) {
        println!("Times are in ms: the median step and the 99th percentile.\n");
        println!(
            "| workload | steps | check | peer | its times | ours | z3 calls | ratio | target |\n|---|---|---|---|---|---|---|---|---|"
        );
        let ratios = AGAINST_HIGHS.map(|(steps, most)| self.against_peer(steps, most));
        for (steps, most) in AGAINST_CP_SAT {
            self.against_peer(steps, most);
        }
        let mean = (ratios.map(f64::ln).iter().sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "\nThe geometric mean of the ratios to HiGHS is {mean:.2} (below 1{})",
            self.mark(mean < 1.0)
        );
    }

    /// Prints a row, and gives the ratio of the medians. It is NaN if we failed.
    fn against_peer(&mut self, steps: RealSteps, most: f64) -> f64 {
        let [theirs, ours] = in_turns(3, [&|| python::real_steps(steps), &|| measure(steps)]);
        let agrees = (ours.check - theirs.check).abs() <= 1e-6 * theirs.check.abs();
        let check = match agrees {
            true => format!("{:.3}", ours.check),
            false => format!("{:.3}, against {:.3}", ours.check, theirs.check),
        };
        let ratio = ratio(&ours, &theirs);
        println!(
            "| {} | {} | {check} | {} | {} | {} | {} | {ratio:.2} | at most {most}{} |",
            title(steps),
            steps.steps,
            python::solver_for(steps).0,
            times(&theirs),
            times(&ours),
            ours.solver_calls,
            self.mark(agrees && ratio <= most)
        );
        ratio
    }

    pub fn growth(&mut self) {
        println!("Times are in ms: the median and the 99th percentile.\n");
        println!(
            "| this | takes | against | which takes | ratio | target |\n|---|---|---|---|---|---|"
        );
        let orders = [100_000, 100].map(|size| RealSteps::new(Kind::OrdersOpen, size, 20_000));
        self.compare(orders, Some(10_000.0), 2.0);
        let softs = [1000, 100].map(|size| RealSteps::new(Kind::Softs, size, 30));
        self.compare(softs, Some(30.0), 15.0);
        for action in [Action::RefusedOffer, Action::Explain] {
            self.compare([RealSteps { action, ..SITE }, SITE], None, 10.0);
        }
        for short in [BATTERY, COMMIT, SITE, NEAREST, NEAREST_SQUARED] {
            let readings = Readings::Unrounded;
            self.compare([RealSteps { readings, ..short }, short], None, 1.5);
        }
    }

    /// Both must give the check figure, if there is one.
    fn compare(&mut self, [this, other]: [RealSteps; 2], check: Option<f64>, most: f64) {
        let [first, second] = in_turns(3, [&|| measure(this), &|| measure(other)]);
        let is_right = check.is_none_or(|check| first.check == check && second.check == check);
        let ratio = ratio(&first, &second);
        println!(
            "| {} | {} | {} | {} | {ratio:.2}{} | at most {most}{} |",
            title(this),
            times(&first),
            title(other),
            times(&second),
            if is_right { "" } else { ", with wrong events" },
            self.mark(is_right && ratio <= most)
        );
    }

    pub fn memory(&mut self) {
        println!(
            "| long run | steps | peak MB, second tenth | last tenth | target |\n|---|---|---|---|---|"
        );
        for steps in [
            RealSteps::new(Kind::Battery, 12, 20_000),
            RealSteps {
                steps: 2000,
                ..BATTERY
            },
            RealSteps {
                steps: 1000,
                ..SITE
            },
            RealSteps::new(Kind::OrdersOpen, 1000, 500_000),
        ] {
            let found = measure(steps);
            let peak = |tenth: usize| found.tenths.get(tenth).map_or(f64::NAN, |it| it.1);
            println!(
                "| {} | {} | {:.1} | {:.1} | 1.1 times at most{} |",
                title(steps),
                found.count,
                peak(1),
                peak(9),
                self.mark(peak(9) <= 1.1 * peak(1))
            );
        }
    }

    /// How near the peer's optimum `optimize_within` comes. Every step must give an event.
    pub fn cutoffs(&mut self) {
        println!(
            "| workload | steps | ms: median, 99th percentile | proved optimal | from the best |\n|---|---|---|---|---|"
        );
        let roster = RealSteps::new(Kind::RosterWithWishes, 60, 5);
        for (exact, allowances) in [(COMMIT, [0, 2, 10, 100]), (roster, [0, 30, 300, 3000])] {
            let best = python::real_steps(exact).check;
            for millis in allowances {
                let action = Action::StepWithin(Duration::from_millis(millis));
                let steps = RealSteps { action, ..exact };
                let found = measure(steps);
                println!(
                    "| {} | {} | {} | {} | {:.3} %{} |",
                    title(steps),
                    found.count,
                    times(&found),
                    found.count - found.cut_short,
                    100.0 * (found.check / best - 1.0).abs(),
                    self.mark(found.failure.is_none())
                );
            }
        }
    }
}

fn measure(steps: RealSteps) -> Measurement {
    Job::Real(steps).measure()
}

fn ratio(this: &Measurement, other: &Measurement) -> f64 {
    match this.failure.is_none() && other.failure.is_none() {
        true => this.median_micros / other.median_micros,
        false => f64::NAN,
    }
}

fn title(steps: RealSteps) -> String {
    let action = match steps.action {
        Action::Step => String::new(),
        Action::StepWithin(time) => format!(", within {time:?}"),
        Action::Explain => ", explained".to_owned(),
        Action::RefusedOffer => ", a refused offer".to_owned(),
    };
    let readings = match steps.readings {
        Readings::ShortDecimals => "",
        Readings::Unrounded => ", unrounded",
    };
    format!("`{} {}`{action}{readings}", steps.name(), steps.size)
}

fn times(found: &Measurement) -> String {
    match &found.failure {
        Some(failure) => format!("failed at step {}: {failure}", found.count),
        None => format!(
            "{:.3}, {:.3}",
            found.median_micros / 1e3,
            found.p99_micros / 1e3
        ),
    }
}
