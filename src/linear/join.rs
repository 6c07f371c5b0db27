//! Work on two threads, where that pays.

/// Runs both closures, on two threads if the work is `large` enough to pay for it.
pub fn join_if<A: Send, B: Send>(
    large: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if large {
        rayon::join(first, second)
    } else {
        (first(), second())
    }
}
