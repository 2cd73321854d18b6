//! The header and the checksum, which every version of the format has.

use super::{damaged, unsavable};
use crate::error::{Error, ErrorKind};

/// The first bytes of a saved run. The line break shows up a transfer that took the bytes for text.
const MAGIC: &[u8; 8] = b"SBPRUN\r\n";
const VERSION: u32 = 1;
const HEADER: usize = MAGIC.len() + 4 + 8;
const CHECKSUM: usize = 4;
const MAX_BYTES: usize = 1 << 30;

pub(crate) fn seal(body: &[u8]) -> Result<Vec<u8>, Error> {
    if body.len() > MAX_BYTES {
        return Err(unsavable("it takes more than 1 GiB"));
    }
    let length = (body.len() as u64).to_le_bytes();
    let mut bytes = [
        MAGIC,
        &VERSION.to_le_bytes()[..],
        &length,
        body,
        &[0; CHECKSUM],
    ]
    .concat();
    let (covered, checksum) = bytes.split_at_mut(HEADER + body.len());
    checksum.copy_from_slice(&crc32fast::hash(covered).to_le_bytes());
    Ok(bytes)
}

pub(crate) fn open(bytes: &[u8]) -> Result<&[u8], Error> {
    let unreadable = |message: String| Err(Error::new(ErrorKind::Unreadable, message));
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        let message = "these bytes are not a saved run, or its header is damaged";
        return unreadable(format!(
            "{message}: they do not start as those of `Run::save` do"
        ));
    }
    let size = bytes.len();
    let Some((version, length, covered, checksum)) = split(bytes) else {
        let how = if size == 0 { "empty" } else { "cut short" };
        return unreadable(format!(
            "the saved run is {how}: it is truncated to {size} bytes"
        ));
    };
    let is_intact = crc32fast::hash(covered) == checksum;
    let expected = length.saturating_add((HEADER + CHECKSUM) as u64);
    if version > VERSION {
        let doubt = if is_intact { "" } else { "is damaged, or " };
        unreadable(format!(
            "the saved run {doubt}is too new: it has version {version} of the format, and this \
             release reads up to version {VERSION}"
        ))
    } else if (size as u64) < expected {
        unreadable(format!(
            "the saved run is cut short, or its header is damaged: it is truncated to {size} of \
             its {expected} bytes"
        ))
    } else if size as u64 > expected {
        Err(damaged(format!(
            "it has {size} bytes, and its header says {expected}"
        )))
    } else if !is_intact {
        Err(damaged("its checksum does not match"))
    } else if version == 0 {
        Err(damaged("no format has version 0"))
    } else if size - HEADER - CHECKSUM > MAX_BYTES {
        unreadable("the saved run is larger than the limit of 1 GiB".to_owned())
    } else {
        Ok(&covered[HEADER..])
    }
}

/// Splits a saved run into its version, its body's length, the bytes that the checksum covers, and
/// the checksum.
fn split(bytes: &[u8]) -> Option<(u32, u64, &[u8], u32)> {
    let (covered, checksum) = bytes.split_last_chunk()?;
    let (version, rest) = covered.get(MAGIC.len()..)?.split_first_chunk()?;
    let length = u64::from_le_bytes(*rest.first_chunk()?);
    Some((
        u32::from_le_bytes(*version),
        length,
        covered,
        u32::from_le_bytes(*checksum),
    ))
}
