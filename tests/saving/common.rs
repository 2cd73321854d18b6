use std::io::Write;
use std::process::{Command, Stdio};

use sbp_runtime::prelude::*;
use sbp_runtime::{Error, ErrorKind};

/// A step as text, which does not depend on the process.
pub fn step(run: &mut Run) -> String {
    match run.step() {
        Ok(Step::Event(event)) => event.to_string(),
        Ok(Step::Idle) => "idle".to_owned(),
        Ok(Step::Deadlock(conflict)) => format!("deadlock: {conflict}"),
        Err(error) => format!("error: {error}"),
    }
}

pub fn steps(run: &mut Run, count: usize) -> Vec<String> {
    (0..count).map(|_| step(run)).collect()
}

/// Before each step the run is replaced by one that a new model has restored.
#[track_caller]
pub fn assert_survives(model: impl Fn() -> Model, count: usize) -> Vec<String> {
    let expected = steps(&mut model().start(), count);
    assert!(
        !expected.iter().any(|it| it.starts_with("error")),
        "{expected:?}"
    );
    let mut run = model().start();
    let restored = (0..count).map(|_| {
        run = model().restore(&run.save().unwrap()).unwrap();
        step(&mut run)
    });
    assert_eq!(Vec::from_iter(restored), expected);
    expected
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T, Error>, kind: ErrorKind, words: &[&str]) {
    let Err(error) = result else {
        panic!("it did not fail")
    };
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "no `{word}` in: {error}");
    }
}

/// Runs `first` here, and then `second` on its result in a new process, which runs only this test.
pub fn in_two_processes<T>(first: impl FnOnce() -> T, second: impl FnOnce(T))
where
    T: serde::Serialize + serde::de::DeserializeOwned,
{
    const DONE: &str = "the second process is done";
    if std::env::var_os("SBP_SECOND_PROCESS").is_some() {
        second(serde_json::from_reader(std::io::stdin().lock()).unwrap());
        return println!("{DONE}");
    }
    let input = serde_json::to_vec(&first()).unwrap();
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args([
            std::thread::current().name().unwrap(),
            "--exact",
            "--nocapture",
        ])
        .env("SBP_SECOND_PROCESS", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(&input).unwrap();
    let output = child.wait_with_output().unwrap();
    let is_done = String::from_utf8_lossy(&output.stdout).contains(DONE);
    assert!(is_done, "{}", String::from_utf8_lossy(&output.stderr));
}

/// The same bytes, with the length and the checksum that they should have.
pub fn mended(mut bytes: Vec<u8>) -> Vec<u8> {
    let end = bytes.len() - 4;
    bytes[12..20].copy_from_slice(&(end as u64 - 20).to_le_bytes());
    let checksum = crc32fast::hash(&bytes[..end]);
    bytes[end..].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let scale = std::env::var("SBP_TEST_SCALE").map(|scale| scale.parse());
    0..count * scale.unwrap_or(Ok(1)).expect("SBP_TEST_SCALE is a number")
}
