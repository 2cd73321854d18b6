//! This benchmark, built against the latest release's crates from git history.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::measure::{Job, Measurement};

static BENCHMARK: LazyLock<PathBuf> = LazyLock::new(|| {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../scripts/build-released-bench");
    let output = Command::new(script).stderr(Stdio::inherit()).output();
    let output = output.ok().filter(|output| output.status.success());
    let path = output.expect("the release could not be built").stdout;
    String::from_utf8_lossy(&path).trim_end().into()
});

pub fn measure(job: Job) -> Measurement {
    job.measure_with(&BENCHMARK)
}
