//! BPpy, fetched from PyPI into `target/` when first needed.

use std::path::Path;
use std::process::Command;

use crate::measure::{Measurement, output_of};

pub fn measure(workload: &str) -> Measurement {
    let benches = Path::new(env!("CARGO_MANIFEST_DIR"));
    let packages = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bppy");
    if !packages.exists() {
        let install = Command::new(benches.join("../scripts/pip-install"))
            .arg(&packages)
            .arg("bppy")
            .status();
        assert!(
            install.is_ok_and(|status| status.success()),
            "BPpy could not be fetched"
        );
    }
    let mut python = Command::new("python3");
    python
        .arg(benches.join("peers/bppy_bench.py"))
        .arg(workload)
        .env("PYTHONPATH", packages);
    output_of(&mut python)
}
