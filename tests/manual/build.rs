//! Turns the README and every page of `docs/` into tests.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The pages that grow one file, a step at a time.
const GROWING: [&str; 2] = ["docs/tutorial.md", "docs/proving.md"];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=README.md");
    println!("cargo::rerun-if-changed=docs");
    let mut pages = vec![PathBuf::from("README.md")];
    for entry in fs::read_dir("docs")? {
        pages.push(entry?.path());
    }
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md"));
    pages.retain(|page| !GROWING.map(Path::new).contains(&page.as_path()));

    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let doctests: io::Result<String> = pages.iter().map(|page| doctests(page)).collect();
    fs::write(out.join("pages.rs"), doctests?)?;

    let mut printed = readme_program(&fs::read_to_string("README.md")?);
    for path in GROWING {
        printed += &steps(path, &fs::read_to_string(path)?);
    }
    fs::write(out.join("printed.rs"), printed)
}

/// A module whose documentation is the page, so that rustdoc runs its Rust blocks.
fn doctests(page: &Path) -> io::Result<String> {
    let name = page.file_stem().unwrap_or_default().to_string_lossy();
    let (name, path) = (name.to_lowercase().replace('-', "_"), page.canonicalize()?);
    Ok(format!("#[doc = include_str!({path:?})] mod {name} {{}}\n"))
}

/// The first text block is what the first Rust block prints.
fn readme_program(page: &str) -> String {
    let first = |opening| page.split("```").find_map(|it| it.strip_prefix(opening));
    let (program, shown) = (first("rust\n"), first("text\n"));
    let (program, shown) = program.zip(shown).expect("the README has a program");
    format!("step!(readme, {shown:?}, {program});\n")
}

/// Each `main` replaces the one before it, and each text block is what the file then prints.
fn steps(path: &str, page: &str) -> String {
    let name = path.trim_start_matches("docs/").trim_end_matches(".md");
    let (mut items, mut main, mut tests) = (String::new(), "", String::new());
    for (number, block) in page.split("```").skip(1).step_by(2).enumerate() {
        match block.split_once('\n') {
            Some(("rust", code)) if code.starts_with("fn main") => main = code,
            Some(("rust", code)) => items += code,
            Some(("text", shown)) => {
                tests += &format!("step!({name}_{number}, {shown:?}, {items} {main});\n");
                main = "";
            }
            _ => panic!("{path} has a block that is neither `rust` nor `text`"),
        }
    }
    assert!(main.is_empty(), "{path} ends in a `main` with no output");
    tests
}
