//! For code that the compiler checks and that never runs.

/// Ends a path that the compiler must check and that no run takes.
#[cold]
#[track_caller]
pub fn never() -> ! {
    unreachable!("control reached the end of a block that should have diverged")
}

/// Stands for a value in code that is only there to be checked.
pub fn any_value<T>() -> T {
    never()
}
