//! Keeping a search within its work and its stack.

/// The work ran out, or the question is of a kind that is left to z3.
#[derive(Clone, Copy)]
pub(in crate::solve) struct GaveUp;

/// Runs one level of a search on a stack that has room for it.
pub(in crate::solve) fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 10, 4 << 20, work)
}
