//! Numbers on the command line.

pub(super) fn not_negative(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|number| (0.0..1e100).contains(number)).ok_or("write a number, zero or more")
}

pub(super) fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    not_negative(text).ok().filter(|&number| number > 1e-100).ok_or("write a number above zero")
}
