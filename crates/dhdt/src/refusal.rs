//! Why a place gets no rate.

/// Why a place got no rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Refusal {
    TooFewPasses,
    TooShort,
    IllConditioned,
    PoorFit,
    Confounded,
}
