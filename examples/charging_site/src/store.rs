//! The saved run on disk. A crash at any moment leaves the old file or the new one, whole.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::site::Site;

/// A directory that one process has for itself. Its file has the site as a line of JSON, and then
/// the run.
pub struct Store {
    /// Holds the lock, which ends with the process.
    directory: File,
    path: PathBuf,
    header: Vec<u8>,
    bays: usize,
}

impl Store {
    pub fn open(path: &Path, site: Site) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let directory = File::open(path)?;
        directory.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => io::Error::other("another process is using it"),
            TryLockError::Error(error) => error,
        })?;
        let mut header = serde_json::to_vec(&site)?;
        header.push(b'\n');
        Ok(Self {
            directory,
            path: path.join("run"),
            header,
            bays: site.bays,
        })
    }

    /// `None` if nothing was saved yet.
    pub fn read(&self) -> io::Result<Option<Vec<u8>>> {
        let bytes = match fs::read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other?,
        };
        // A restored scenario keeps its old arguments, and so would guard the old fuse.
        if let Some(run) = bytes.strip_prefix(&self.header[..]) {
            return Ok(Some(run.to_vec()));
        }
        let header = bytes
            .split(|byte| *byte == b'\n')
            .next()
            .unwrap_or_default();
        Err(io::Error::other(match serde_json::from_slice(header) {
            Ok(Site { bays, .. }) if bays != self.bays => format!(
                "the saved run is of another site, with {bays} bays and not {}: \
                 pass `--bays {bays}`, or another `--state`",
                self.bays
            ),
            _ => "the saved run is damaged, or is of another site".to_owned(),
        }))
    }

    pub fn write(&self, run: &[u8]) -> io::Result<()> {
        let draft = self.path.with_extension("new");
        let mut file = File::create(&draft)?;
        file.write_all(&self.header)?;
        file.write_all(run)?;
        file.sync_all()?;
        fs::rename(draft, &self.path)?;
        self.directory.sync_all()
    }
}

impl Drop for Store {
    /// Closing is not enough while a child process that is just starting shares the descriptor.
    fn drop(&mut self) {
        let _ = self.directory.unlock();
    }
}
