//! Why z3 gave no answer.

pub(in crate::solve) enum Failure {
    Timeout,
    Unknown(String),
    Broken(String),
}
