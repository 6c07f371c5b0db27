//! Why a matrix has no factor.

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum FactorError {
    #[error("the factorisation was cancelled")]
    Cancelled,
    #[error("the matrix is not positive definite")]
    NotPositive,
}
