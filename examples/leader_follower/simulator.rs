//! Two differential-drive rovers on a plane. The leader's habits are those of the MDETOOLS'18
//! challenge. The physics is our own: no inertia, no slip, and exact sensors.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;

pub const TICK_SECONDS: f64 = 0.25;
/// A wheel's speed at full power, in units of distance a second.
const TOP_SPEED: f64 = 3.0;
const WHEEL_GAP: f64 = 3.0;
const STARTING_DISTANCE: f64 = 13.5;

/// From -100 to 100 on each wheel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Power {
    pub left: f64,
    pub right: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rover {
    pub x: f64,
    pub y: f64,
    /// Radians, anticlockwise from the x axis.
    pub heading: f64,
}

impl Rover {
    /// Moves along an arc for one tick.
    pub fn drive(&mut self, power: Power) {
        let travel = |power: f64| power / 100.0 * TOP_SPEED * TICK_SECONDS;
        let (left, right) = (travel(power.left), travel(power.right));
        let (arc, half_turn) = ((left + right) / 2.0, (right - left) / WHEEL_GAP / 2.0);
        let chord = if half_turn == 0.0 {
            arc
        } else {
            arc * half_turn.sin() / half_turn
        };
        self.x += chord * (self.heading + half_turn).cos();
        self.y += chord * (self.heading + half_turn).sin();
        self.heading += 2.0 * half_turn;
    }
}

/// A stretch over which the leader's power stays the same.
#[derive(Default)]
pub struct Leg {
    pub power: Power,
    pub ticks: u32,
}

impl Leg {
    /// It lasts 2 to 5 s at 10 to 60 % power, and one in five is straight.
    pub fn random(rng: &mut Rng) -> Self {
        let wheel = |rng: &mut Rng| 10.0 + 50.0 * rng.f64();
        let left = wheel(rng);
        let right = if rng.u8(..5) == 0 { left } else { wheel(rng) };
        let ticks = rng.u32((2.0 / TICK_SECONDS) as u32..=(5.0 / TICK_SECONDS) as u32);
        Self {
            power: Power { left, right },
            ticks,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Scene {
    pub leader: Rover,
    pub follower: Rover,
}

impl Scene {
    pub fn gap(&self) -> f64 {
        (self.leader.x - self.follower.x).hypot(self.leader.y - self.follower.y)
    }

    /// How many degrees the follower must turn right to face the leader, from -180 to 180.
    pub fn bearing(&self) -> f64 {
        let to_leader = (self.leader.y - self.follower.y).atan2(self.leader.x - self.follower.x);
        ((self.follower.heading - to_leader + PI).rem_euclid(TAU) - PI).to_degrees()
    }
}

pub struct World {
    pub scene: Scene,
    leg: Leg,
    rng: Rng,
}

impl World {
    pub fn new(seed: u64) -> Self {
        let follower = Rover::default();
        let leader = Rover {
            x: STARTING_DISTANCE,
            ..follower
        };
        Self {
            scene: Scene { leader, follower },
            leg: Leg::default(),
            rng: Rng::with_seed(seed),
        }
    }

    pub fn tick(&mut self, follower: Power) {
        if self.leg.ticks == 0 {
            self.leg = Leg::random(&mut self.rng);
        }
        self.leg.ticks -= 1;
        self.scene.leader.drive(self.leg.power);
        self.scene.follower.drive(follower);
    }
}
