//! Bytes that no run wrote.

use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::ErrorKind;

use crate::common::*;
use crate::{random, version_1};

#[test]
fn every_cut_and_every_changed_byte_is_found() {
    let (model, bytes) = (version_1::model(), version_1::BYTES);
    for at in 0..bytes.len() {
        assert_fails(
            model.restore(&bytes[..at]),
            ErrorKind::Unreadable,
            &["truncated"],
        );
        let mut changed = bytes.to_vec();
        changed[at] ^= 1 << (at % 8);
        assert_fails(model.restore(&changed), ErrorKind::Unreadable, &["damaged"]);
    }
    assert_fails(
        model.restore(&[bytes, b"\n"].concat()),
        ErrorKind::Unreadable,
        &["damaged"],
    );
    assert_fails(
        model.restore(b"{\"events\": []}"),
        ErrorKind::Unreadable,
        &["not a saved run"],
    );
}

#[test]
fn a_later_version_is_named() {
    let mut bytes = version_1::BYTES.to_vec();
    bytes[8] = 2;
    let restored = version_1::model().restore(&mended(bytes));
    assert_fails(
        restored,
        ErrorKind::Unreadable,
        &["too new", "version 2", "version 1"],
    );
}

#[test]
fn depth_and_length_are_not_trusted() {
    let (map, name, list, text) = (13, [14, 1, b'x'], 12, 8);
    let huge = [&[text][..], &[0xff; 8], &[0x7f]].concat();
    for (value, why) in [(vec![list; 1_000_000], "256 deep"), (huge, "ends too soon")] {
        let bytes = [&version_1::BYTES[..20], &[map], &name, &value, &[0; 4]].concat();
        assert_fails(
            version_1::model().restore(&mended(bytes)),
            ErrorKind::Unreadable,
            &[why],
        );
    }
}

/// Most bytes are the tags and the names that give the structure, so this aims at the numbers.
fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let mut at = rng.usize(20..bytes.len() - 5);
    let kind = rng.u8(..10);
    while kind < 7 && at < bytes.len() - 6 && ![4, 15].contains(&bytes[at - 1]) {
        at += 1;
    }
    let end = (at + rng.usize(1..12)).min(bytes.len() - 4);
    match kind {
        0..=2 => bytes[at] = bytes[at].wrapping_add(rng.u8(..5)).wrapping_sub(2),
        3..=5 => bytes[at] = rng.u8(..64),
        6 => _ = bytes.splice(at..at, vec![0xff; rng.usize(..18)]),
        7 => _ = bytes.drain(at..end),
        8 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
        _ => bytes[at] = rng.u8(..),
    }
}

#[test]
fn slow_behind_a_mended_checksum_there_is_an_error_or_a_run_that_works() {
    let mut samples = vec![(version_1::model(), version_1::BYTES.to_vec()); 2];
    samples.extend([3, 4].map(random::sample));
    let mut restored = 0;
    for seed in seeds(1500) {
        let mut rng = Rng::with_seed(seed);
        let (model, bytes) = &samples[rng.usize(..samples.len())];
        let mut bytes = bytes.clone();
        (0..rng.u8(1..3)).for_each(|_| mutate(&mut bytes, &mut rng));
        let model = model
            .clone()
            .timeout(Duration::from_millis(200))
            .wake_limit(100);
        if let Ok(mut run) = model.restore(&mended(bytes)) {
            restored += 1;
            _ = format!("{run:?}");
            steps(&mut run, 2);
            run.advance(Duration::from_secs(60));
            steps(&mut run, 2);
            if let Ok(again) = run.save() {
                model.restore(&again).unwrap();
            }
        }
    }
    assert!(restored > 100, "only {restored} got past the reader");
}
