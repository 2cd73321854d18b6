//! The peers that Python drives, each fetched from PyPI into `target/` when first needed.

use std::path::Path;
use std::process::Command;

use crate::measure::{Measurement, output_of};
use crate::workloads::real_steps::{Kind, RealSteps};

pub fn bppy(workload: &str) -> Measurement {
    output_of(script("bppy_bench.py", "bppy").arg(workload))
}

/// The name of the solver that takes these steps for comparison, and its package.
pub fn solver_for(steps: RealSteps) -> (&'static str, &'static str) {
    match steps.kind {
        Kind::Roster | Kind::Queens => ("CP-SAT", "ortools"),
        _ => ("HiGHS", "highspy"),
    }
}

pub fn real_steps(steps: RealSteps) -> Measurement {
    let arguments = [
        steps.name(),
        steps.size.to_string(),
        steps.steps.to_string(),
    ];
    output_of(script("real_steps.py", solver_for(steps).1).args(arguments))
}

/// Each package has a folder of its own, since OR-Tools brings a HiGHS that clashes with highspy's.
fn script(name: &str, package: &str) -> Command {
    let benches = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(package);
    if !folder.exists() {
        let install = Command::new(benches.join("../scripts/pip-install"))
            .arg(&folder)
            .arg(package)
            .status();
        assert!(
            install.is_ok_and(|status| status.success()),
            "{package} could not be fetched"
        );
    }
    let mut python = Command::new("python3");
    python
        .arg(benches.join("peers").join(name))
        .env("PYTHONPATH", folder);
    python
}
