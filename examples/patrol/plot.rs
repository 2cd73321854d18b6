//! Pictures of the route and of one patrol.

use crate::chart::{BLUE, Chart, GREY, Line, ORANGE, Scale, Svg};
use crate::route::Route;
use crate::simulator::Sample;
use crate::{COOL_SPEED, CURVE_SPEED, TOP_SPEED};

const SHARP: &str = "in a sharp curve";

pub fn path(route: &Route) -> Svg {
    let mut lines = vec![Line::new(
        "route",
        BLUE,
        route.0.iter().map(|waypoint| waypoint.position),
    )];
    let curves = route
        .0
        .split(|waypoint| !waypoint.is_sharp)
        .filter(|curve| !curve.is_empty());
    lines.extend(curves.map(|curve| {
        Line::new(
            SHARP,
            ORANGE,
            curve.iter().map(|waypoint| waypoint.position),
        )
    }));
    Chart {
        title: "The patrol's path, from the crossing",
        axes: ["x (m)", "y (m)"],
        scale: Scale::Map,
        lines,
    }
    .to_svg()
}

pub fn speeds(log: &[Sample], route: &Route) -> Svg {
    let point = |sample: &Sample| (sample.seconds, sample.velocity);
    let end = log.last().map_or(0.0, |sample| sample.seconds);
    let limit = |level| {
        Line::new(
            "top, cooling and curve limits",
            GREY,
            [(0.0, level), (end, level)],
        )
    };
    let mut lines = Vec::from([TOP_SPEED, COOL_SPEED, CURVE_SPEED].map(limit));
    lines.push(Line::new("speed", BLUE, log.iter().map(point)));
    let curves = log
        .split(|sample| !route.is_sharp_within(sample.odometer, 0.0))
        .filter(|curve| !curve.is_empty());
    lines.extend(curves.map(|curve| Line::new(SHARP, ORANGE, curve.iter().map(point))));
    Chart {
        title: "The patrol's speed",
        axes: ["time (s)", "speed (m/s)"],
        scale: Scale::Time,
        lines,
    }
    .to_svg()
}
