//! Pictures of one run.

use crate::chart::{self, BLUE, Chart, GREY, Line, ORANGE, Svg};
use crate::simulator::{Rover, Scene, TICK_SECONDS};
use crate::{RUN_SECONDS, SAFE_DISTANCE, Sample};

pub fn paths(run: &[Sample]) -> Svg {
    let path = |rover: fn(&Scene) -> Rover| {
        run.iter()
            .map(move |sample| rover(&sample.scene))
            .map(|rover| (rover.x, rover.y))
    };
    Chart {
        title: "Paths: the follower starts at (0, 0)",
        axes: ["x", "y"],
        scale: chart::Scale::Map,
        lines: vec![
            Line::new("leader", ORANGE, path(|scene| scene.leader)),
            Line::new("follower", BLUE, path(|scene| scene.follower)),
        ],
    }
    .to_svg()
}

pub fn distances(run: &[Sample]) -> Svg {
    let gaps = (0..)
        .zip(run)
        .map(|(tick, sample)| (f64::from(tick) * TICK_SECONDS, sample.scene.gap()));
    let limit = |gap: &f64| Line::new("safe limits", GREY, [(0.0, *gap), (RUN_SECONDS, *gap)]);
    Chart {
        title: "Distance to the leader",
        axes: ["time (s)", "distance"],
        scale: chart::Scale::Time,
        lines: vec![
            limit(SAFE_DISTANCE.start()),
            limit(SAFE_DISTANCE.end()),
            Line::new("distance", BLUE, gaps),
        ],
    }
    .to_svg()
}
