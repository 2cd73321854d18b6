use std::collections::HashSet;

use fastrand::Rng;

use super::simulator::{Leg, Rover};
use super::*;

/// The four requirements as one plain function.
fn required_power(gap: f64, bearing: f64) -> Power {
    let straight = (40.0 * (gap - 12.5)).clamp(-100.0, 100.0);
    let (left, right) = match bearing {
        ..-3.0 => (0.0, 40.0),
        -3.0..=3.0 => (straight, straight),
        _ => (40.0, 0.0),
    };
    Power { left, right }
}

fn assert_close(actual: Power, expected: Power) {
    let miss = (actual.left - expected.left).hypot(actual.right - expected.right);
    assert!(miss < 1e-9, "{actual:?} is not {expected:?}");
}

#[test]
fn every_move_in_closed_loop_is_the_required_one() {
    let mut turns = HashSet::new();
    for Sample { scene, power } in (0..10).flat_map(|seed| follow(seed).unwrap()) {
        assert_close(power, required_power(scene.gap(), scene.bearing()));
        turns.insert(power.left.total_cmp(&power.right));
    }
    assert_eq!(turns.len(), 3, "the runs turn both ways and go straight");
}

#[test]
fn so_is_every_move_at_the_thresholds() {
    let mut run = controller().start();
    for gap in [0.0, 9.99, 10.0, 11.0, 12.5, 14.0, 15.0, 15.01, 1e6] {
        for bearing in [-180.0, -3.01, -3.0, 0.0, 3.0, 3.01, 180.0] {
            run.set(distance, gap).unwrap();
            run.set(direction_error, bearing).unwrap();
            let Step::Event(event) = run.step().unwrap() else {
                panic!("no move at {gap}, {bearing}");
            };
            let power = Power {
                left: event.get(left_power),
                right: event.get(right_power),
            };
            assert_close(power, required_power(gap, bearing));
        }
    }
}

#[test]
fn the_follower_is_at_a_safe_distance_nine_tenths_of_the_time() {
    let samples: Vec<_> = (0..SEEDS).flat_map(|seed| follow(seed).unwrap()).collect();
    assert_eq!(samples.len(), 100 * 240);
    let safe = share(&samples, is_safe);
    assert!(safe >= 0.9, "{safe}");
}

#[test]
fn the_leader_keeps_the_rules_of_the_challenge() {
    let mut rng = Rng::with_seed(0);
    let (mut straight, mut total) = (0.0, 0.0);
    for Leg { power, ticks } in (0..10_000).map(|_| Leg::random(&mut rng)) {
        let seconds = f64::from(ticks) * TICK_SECONDS;
        assert!((2.0..=5.0).contains(&seconds));
        assert!((10.0..=60.0).contains(&power.left) && (10.0..=60.0).contains(&power.right));
        total += seconds;
        straight += if power.left == power.right {
            seconds
        } else {
            0.0
        };
    }
    assert!((straight / total - 0.2).abs() < 0.02);
}

#[test]
fn power_on_the_left_pivots_the_rover_about_its_right_wheel() {
    let mut rover = Rover::default();
    for _ in 0..10 {
        rover.drive(Power {
            left: 40.0,
            right: 0.0,
        });
        assert!(rover.heading < 0.0);
        assert!(
            (rover.x.hypot(rover.y + 1.5) - 1.5).abs() < 1e-9,
            "{rover:?}"
        );
    }
}
