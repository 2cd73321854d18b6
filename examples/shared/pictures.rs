//! Where the examples put what they draw.

use std::path::Path;
use std::{fs, io};

/// Writes a file under `target/pictures`, and prints its path.
pub fn save(name: &str, contents: &str) -> io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("target")
        .join("pictures");
    let path = folder.join(name);
    fs::create_dir_all(&folder)
        .and_then(|()| fs::write(&path, contents))
        .map_err(|error| io::Error::other(format!("cannot write {}: {error}", path.display())))?;
    println!("wrote {}", path.display());
    Ok(())
}
