//! Finds rust-analyzer and the standard library's source, and makes a crate for them to open.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

pub struct Installation {
    pub binary: PathBuf,
    pub library: PathBuf,
}

impl Installation {
    pub fn find() -> Result<Self, &'static str> {
        Ok(Self {
            binary: binary().ok_or(
                "no working rust-analyzer is on the PATH: \
                 `rustup component add rust-analyzer`, or `apt-get install rust-web-analyzer`",
            )?,
            library: library().ok_or(
                "the standard library's source is missing: \
                 `rustup component add rust-src`, or `apt-get install rust-web-src`",
            )?,
        })
    }
}

/// rustup puts a proxy on the PATH even when there is nothing behind it.
fn binary() -> Option<PathBuf> {
    let name = format!("rust-analyzer{}", env::consts::EXE_SUFFIX);
    let works = |binary: &PathBuf| {
        let output = Command::new(binary).arg("--version").output();
        output.is_ok_and(|output| output.status.success())
    };
    let folders: Vec<_> = env::split_paths(&env::var_os("PATH")?).collect();
    folders.iter().map(|folder| folder.join(&name)).find(works)
}

fn library() -> Option<PathBuf> {
    let output = Command::new("rustc").args(["--print", "sysroot"]).output();
    let sysroot = String::from_utf8(output.ok()?.stdout).ok()?;
    let installed =
        [sysroot.trim(), "/usr"].map(|it| Path::new(it).join("lib/rustlib/src/rust/library"));
    let given = env::var_os("RUST_SRC_PATH").map(PathBuf::from);
    given
        .into_iter()
        .chain(installed)
        .find(|it| it.join("core/src/lib.rs").exists())
}

/// A crate that depends on the runtime, with `source` as its `src/main.rs`.
pub fn make_crate(source: &str) -> PathBuf {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("editor");
    let manifest = format!(
        "[package]\nname = 'edited'\nedition = '2024'\n\n\
         [dependencies]\nsbp-runtime.path = '{}'\n\n[workspace]\n",
        workspace.join("sbp-runtime").display()
    );
    fs::create_dir_all(root.join("src")).unwrap();
    fs::write(root.join("Cargo.toml"), manifest).unwrap();
    fs::write(root.join("src/main.rs"), source).unwrap();
    fs::copy(workspace.join("Cargo.lock"), root.join("Cargo.lock")).unwrap();
    root
}
