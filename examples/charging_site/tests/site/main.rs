mod behaviour;
mod proof;
mod server;
mod service;

use std::path::{Path, PathBuf};

/// A state directory with nothing in it yet.
fn fresh_directory(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("charging_site")
        .join(name);
    if path.exists() {
        std::fs::remove_dir_all(&path).unwrap();
    }
    path
}
