//! A rover follows a leader at a safe distance, in closed loop: the simulator's sensors are the
//! model's inputs, and each event sets the wheels. The scenarios are in `controller.rs`.

#[path = "../shared/chart.rs"]
mod chart;
mod controller;
#[path = "../shared/pictures.rs"]
mod pictures;
mod plot;
mod simulator;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::ops::RangeInclusive;

use controller::{controller, direction_error, distance, left_power, right_power};
use sbp_runtime::prelude::*;
use simulator::{Power, Scene, TICK_SECONDS, World};

const SAFE_DISTANCE: RangeInclusive<f64> = 12.0..=15.0;
const RUN_SECONDS: f64 = 60.0;
const SEEDS: u64 = 100;

/// What the follower saw at one tick, and what it did.
struct Sample {
    scene: Scene,
    power: Power,
}

/// Follows the leader that `seed` picks.
fn follow(seed: u64) -> Result<Vec<Sample>, Box<dyn Error>> {
    let (mut run, mut world) = (controller().start(), World::new(seed));
    let mut samples = Vec::new();
    for _ in 0..(RUN_SECONDS / TICK_SECONDS) as usize {
        let scene = world.scene;
        run.set(distance, scene.gap())?;
        run.set(direction_error, scene.bearing())?;
        let power = match run.step()? {
            Step::Event(event) => Power {
                left: event.get(left_power),
                right: event.get(right_power),
            },
            halt => return Err(format!("the follower has no move: {halt:?}").into()),
        };
        world.tick(power);
        samples.push(Sample { scene, power });
    }
    Ok(samples)
}

fn share(samples: &[Sample], condition: impl Fn(&Sample) -> bool) -> f64 {
    samples.iter().filter(|sample| condition(sample)).count() as f64 / samples.len() as f64
}

fn is_safe(sample: &Sample) -> bool {
    SAFE_DISTANCE.contains(&sample.scene.gap())
}

fn main() -> Result<(), Box<dyn Error>> {
    let runs = (0..SEEDS).map(follow).collect::<Result<Vec<_>, _>>()?;
    let percent = |condition: fn(&Sample) -> bool| {
        100.0 * runs.iter().map(|run| share(run, condition)).sum::<f64>() / SEEDS as f64
    };
    let scores = runs.iter().map(|run| 100.0 * share(run, is_safe));
    let (worst_seed, worst) = scores
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .ok_or("no runs")?;
    let (near, far) = SAFE_DISTANCE.into_inner();
    let safe = percent(is_safe);
    let too_close = percent(|sample| sample.scene.gap() < *SAFE_DISTANCE.start());
    let too_far = percent(|sample| sample.scene.gap() > *SAFE_DISTANCE.end());
    let turning = percent(|sample| sample.power.left != sample.power.right);
    let gaps = || runs.iter().flatten().map(|sample| sample.scene.gap());
    let least = gaps().fold(f64::INFINITY, f64::min);
    let most = gaps().fold(0.0, f64::max);

    println!("{SEEDS} leaders, each followed for {RUN_SECONDS} s:");
    println!("  at a safe distance ({near} to {far}): {safe:.1} % of the time");
    println!("  in the worst run (seed {worst_seed}): {worst:.1} %");
    println!("  too close: {too_close:.1} %, and never nearer than {least:.1}");
    println!("  too far: {too_far:.1} %, and never further than {most:.1}");
    println!("  turning: {turning:.1} %");
    println!("The physics is our own, so this is no score in the MDETOOLS'18 challenge.");
    println!("The plots show the worst run.");
    pictures::save("leader_follower_path.svg", &plot::paths(&runs[worst_seed])?)?;
    pictures::save(
        "leader_follower_distance.svg",
        &plot::distances(&runs[worst_seed])?,
    )?;
    Ok(())
}
