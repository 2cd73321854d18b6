//! Turns the README and every page of `docs/` into tests.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const TUTORIAL: &str = "docs/tutorial.md";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=README.md");
    println!("cargo::rerun-if-changed=docs");
    let mut pages = vec![PathBuf::from("README.md")];
    for entry in fs::read_dir("docs")? {
        pages.push(entry?.path());
    }
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md"));
    pages.retain(|page| page != Path::new(TUTORIAL));

    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let doctests: io::Result<String> = pages.iter().map(|page| doctests(page)).collect();
    fs::write(out.join("pages.rs"), doctests?)?;
    fs::write(
        out.join("tutorial.rs"),
        steps(&fs::read_to_string(TUTORIAL)?),
    )
}

/// A module whose documentation is the page, so that rustdoc runs its Rust blocks.
fn doctests(page: &Path) -> io::Result<String> {
    let name = page.file_stem().unwrap_or_default().to_string_lossy();
    let (name, path) = (name.to_lowercase().replace('-', "_"), page.canonicalize()?);
    Ok(format!("#[doc = include_str!({path:?})] mod {name} {{}}\n"))
}

/// The tutorial grows one file. Each `main` replaces the one before it, and each text block is
/// what the file then prints.
fn steps(page: &str) -> String {
    let (mut items, mut main, mut tests) = (String::new(), "", String::new());
    for (number, block) in page.split("```").skip(1).step_by(2).enumerate() {
        match block.split_once('\n') {
            Some(("rust", code)) if code.starts_with("fn main") => main = code,
            Some(("rust", code)) => items += code,
            Some(("text", shown)) => {
                tests += &format!("step!(block_{number}, {shown:?}, {items} {main});\n");
                main = "";
            }
            _ => panic!("{TUTORIAL} has a block that is neither `rust` nor `text`"),
        }
    }
    assert!(
        main.is_empty(),
        "{TUTORIAL} ends in a `main` with no output"
    );
    tests
}
