//! The random tests at length, for `scripts/random-models`.

use std::collections::BTreeMap;
use std::panic::catch_unwind;
use std::time::{Duration, Instant};

use crate::oracle::Rule;
use crate::random::crossed;
use crate::random::runs::{judge_real_optimum, judge_steps};
use crate::random::searches::{Answer, judge_by_brute_force, judge_by_runs};

fn setting(name: &str, default: u64) -> u64 {
    let number = |text: String| {
        text.parse()
            .unwrap_or_else(|_| panic!("{name} is not a number"))
    };
    std::env::var(name).map_or(default, number)
}

/// Judges one model, and gives the test and its outcome. `None` if the model was too large to judge.
fn judge(number: u64) -> Option<String> {
    let (rule, seed) = (Rule::ALL[number as usize % 6], number / 6);
    let shortcuts = !seed.is_multiple_of(7);
    // A search takes some fifty times as long as a run.
    let (oracle, answer) = match seed % 64 {
        0 => ("a search by runs", judge_by_runs(rule, number)),
        1..=4 => ("brute force", judge_by_brute_force(rule, number)),
        5..=10 => {
            judge_real_optimum(number, shortcuts);
            return Some("real optima against brute force".into());
        }
        _ => {
            judge_steps(rule, number, shortcuts, 8);
            return Some("runs against brute force".into());
        }
    };
    (answer != Answer::TooLarge).then(|| format!("searches against {oracle}: {answer:?}"))
}

#[test]
#[ignore = "it takes minutes: run scripts/random-models"]
fn many_models_agree_with_the_oracles() {
    judge_many("oracles", judge);
}

#[test]
#[ignore = "it takes minutes: run scripts/random-models"]
fn many_crossed_models_agree_with_their_hosts() {
    judge_many("crossed", |number| {
        Some(format!(
            "analyses against hosts: {}",
            crossed::judge(number)
        ))
    });
}

fn judge_many(series: &str, judge: fn(u64) -> Option<String>) {
    let (first, wanted) = (setting("SBP_FIRST_SEED", 0), setting("SBP_MODELS", 1000));
    let (mut counts, mut failed, mut judged) =
        (BTreeMap::<String, (u64, Duration)>::new(), Vec::new(), 0);
    let mut number = first;
    while judged < wanted && failed.len() < 20 {
        let began = Instant::now();
        let outcome = catch_unwind(|| judge(number));
        let time = began.elapsed();
        if time > Duration::from_secs(2) {
            println!("model {number} took {time:.1?}");
        }
        match outcome {
            Ok(None) => {}
            Ok(Some(kind)) => {
                let (count, total) = counts.entry(kind).or_default();
                (*count, *total) = (*count + 1, *total + time);
                judged += 1;
            }
            Err(_) => {
                eprintln!(
                    "that was model {number}: `scripts/random-models 1 {number} {series}` repeats it\n"
                );
                failed.push(number);
                judged += 1;
            }
        }
        number += 1;
    }
    println!();
    for (kind, (count, time)) in counts {
        println!("{count:>8} {kind}, in {time:.1?}");
    }
    println!(
        "{judged:>8} models in all, from number {first} to {}",
        number - 1
    );
    assert!(failed.is_empty(), "these models failed: {failed:?}");
}
