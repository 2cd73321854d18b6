//! Says how to get z3 when it is missing, which the linker would not.

use std::env;
use std::path::Path;
use std::process::Command;

const HELP: &str = "\
sbp-runtime needs the z3 library, and the linker cannot find it. Any one of these will do:
  - Debian, Ubuntu:  apt install libz3-dev
  - Fedora:          dnf install z3-devel
  - macOS:           brew install z3 pkgconf
  - with no root:    pip install --target DIR z3-solver
                     export Z3_LIBRARY_PATH_OVERRIDE=DIR/z3/lib LD_LIBRARY_PATH=DIR/z3/lib
  - from source:     enable the `vendored` feature of sbp-runtime (needs CMake and a C++ compiler)
If z3 reaches the linker in some other way, set SBP_SKIP_Z3_CHECK=1.";

/// With any of these set, z3 comes from somewhere else, or nothing is linked.
const EXEMPTIONS: [&str; 5] = [
    "CARGO_FEATURE_VENDORED",
    "CARGO_FEATURE_VCPKG",
    "CARGO_FEATURE_GH_RELEASE",
    "DOCS_RS",
    "SBP_SKIP_Z3_CHECK",
];

fn main() {
    for variable in ["SBP_SKIP_Z3_CHECK", "Z3_LIBRARY_PATH_OVERRIDE"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    let mut pkg_config = pkg_config::Config::new();
    if EXEMPTIONS.iter().any(|name| env::var_os(name).is_some())
        || pkg_config.cargo_metadata(false).probe("z3").is_ok()
    {
        return;
    }
    let msvc = env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|name| name == "msvc");
    // If not even an empty program links, z3 is not what is wrong.
    if links(&["-l", if msvc { "libz3" } else { "z3" }]) == Some(false) && links(&[]) == Some(true)
    {
        HELP.lines()
            .for_each(|line| println!("cargo::error={line}"));
    }
}

/// Whether an empty program links with `flags`, as the user's own would be linked.
fn links(flags: &[&str]) -> Option<bool> {
    let out = env::var_os("OUT_DIR")?;
    let source = Path::new(&out).join("probe.rs");
    std::fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(source).arg("--out-dir").arg(&out).args(flags);
    rustc.arg("--target").arg(env::var_os("TARGET")?);
    rustc.args(
        env::var("CARGO_ENCODED_RUSTFLAGS")
            .ok()?
            .split_terminator('\x1f'),
    );
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(env::var("Z3_LIBRARY_PATH_OVERRIDE").map(|folder| format!("-Lnative={folder}")));
    Some(rustc.output().ok()?.status.success())
}
