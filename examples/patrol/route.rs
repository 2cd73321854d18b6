//! The figure-eight route, in metres.

use std::f64::consts::TAU;

const HALF_LENGTH: f64 = 400.0;
const WIDTH: f64 = 220.0;
/// A curve of a smaller radius is sharp.
const SHARP_RADIUS: f64 = 150.0;
const WAYPOINTS: u32 = 2000;

pub struct Waypoint {
    pub position: (f64, f64),
    pub is_sharp: bool,
    /// How far along the route it lies.
    metres: f64,
}

/// One lap, which starts and ends at the crossing.
pub struct Route(pub Vec<Waypoint>);

impl Route {
    /// A stretched lemniscate of Gerono.
    pub fn figure_eight() -> Self {
        let (mut metres, mut last) = (0.0, (0.0, 0.0));
        let waypoint = |index| {
            let t = TAU * f64::from(index) / f64::from(WAYPOINTS);
            let (x, y) = (HALF_LENGTH * t.sin(), WIDTH / 2.0 * (2.0 * t).sin());
            let (dx, dy) = (HALF_LENGTH * t.cos(), WIDTH * (2.0 * t).cos());
            let (ddx, ddy) = (-x, -4.0 * y);
            let radius = dx.hypot(dy).powi(3) / (dx * ddy - dy * ddx).abs();
            metres += (x - last.0).hypot(y - last.1);
            last = (x, y);
            Waypoint {
                position: (x, y),
                is_sharp: radius < SHARP_RADIUS,
                metres,
            }
        };
        Self((0..=WAYPOINTS).map(waypoint).collect())
    }

    pub fn lap(&self) -> f64 {
        self.0[self.0.len() - 1].metres
    }

    /// Whether any of the road from `odometer` to `reach` metres further on is sharp.
    pub fn is_sharp_within(&self, odometer: f64, reach: f64) -> bool {
        let start = odometer % self.lap();
        let here = self.0.partition_point(|waypoint| waypoint.metres <= start) - 1;
        let onwards = self.0[here + 1..].iter().chain(&self.0);
        let mut in_reach = onwards
            .take_while(|waypoint| (waypoint.metres - start).rem_euclid(self.lap()) <= reach);
        self.0[here].is_sharp || in_reach.any(|waypoint| waypoint.is_sharp)
    }
}
