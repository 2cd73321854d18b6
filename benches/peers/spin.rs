//! SPIN's breadth-first search. If SPIN is not installed, Debian's is unpacked into `target/`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::measure::Measurement;

/// The folder of the verifier that SPIN generates for one model.
pub struct Pan(PathBuf);

impl Pan {
    pub fn build(model: &str, size: usize) -> Result<Self, String> {
        let spin = find_spin()?;
        let folder = scratch(&format!("pan-{model}-{size}"))?;
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("peers/{model}.pml"));
        run(
            Command::new(spin)
                .args([&format!("-DN={size}"), "-a"])
                .arg(source),
            &folder,
        )?;
        let flags = "-O2 -DSAFETY -DNOREDUCE -DBFS -o pan pan.c";
        run(Command::new("gcc").args(flags.split(' ')), &folder)?;
        Ok(Self(folder))
    }

    /// Only the search is timed. The memory is what it reports.
    pub fn measure(&self) -> Measurement {
        let began = Instant::now();
        let report = run(
            Command::new(self.0.join("pan")).args(["-E", "-w20"]),
            &self.0,
        );
        let (seconds, report) = (began.elapsed().as_secs_f64(), report.expect("pan runs"));
        let figure = |label: &str| -> f64 {
            let line = report.lines().find(|line| line.contains(label));
            let number = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
            number.unwrap_or_else(|| panic!("pan gives no `{label}`:\n{report}"))
        };
        Measurement {
            count: figure("states, stored") as u64,
            peak_megabytes: figure("total actual memory usage") * 1.048_576,
            seconds,
            ..Measurement::default()
        }
    }
}

fn find_spin() -> Result<PathBuf, String> {
    let folder = scratch("spin")?;
    if run(Command::new("spin").arg("-V"), &folder).is_ok() {
        return Ok("spin".into());
    }
    let unpacked = folder.join("usr/bin/spin");
    if !unpacked.exists() {
        let fetch = "apt-get download spin && dpkg-deb --extract spin_*.deb .";
        run(Command::new("sh").args(["-c", fetch]), &folder)
            .map_err(|why| format!("it is not installed, and {why}"))?;
    }
    Ok(unpacked)
}

fn scratch(name: &str) -> Result<PathBuf, String> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    Ok(folder)
}

fn run(command: &mut Command, folder: &Path) -> Result<String, String> {
    let name = format!("{command:?}");
    let output = command.current_dir(folder).output();
    let output = output.map_err(|error| format!("{name} did not start: {error}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into()),
        false => Err(format!(
            "{name} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )),
    }
}
