//! Copies of text that last as long as the process, for fields that are `&'static`.

use std::sync::{LazyLock, Mutex, PoisonError};

use foldhash::HashSet;

/// A copy of `bytes` that is never freed. Equal bytes share one copy.
pub(crate) fn intern_bytes(bytes: &[u8]) -> &'static [u8] {
    static KEPT: LazyLock<Mutex<HashSet<&'static [u8]>>> = LazyLock::new(Mutex::default);
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    kept.get(bytes).copied().unwrap_or_else(|| {
        let copy: &'static [u8] = bytes.to_vec().leak();
        kept.insert(copy);
        copy
    })
}

pub(crate) fn intern(text: &str) -> &'static str {
    str::from_utf8(intern_bytes(text.as_bytes())).expect("it is a copy of a string")
}
