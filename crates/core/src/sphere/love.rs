//! Load Love numbers: how the Earth's surface (h) and its gravity (k) yield to a load of each degree.

use crate::error::{Error, Result};

/// Degree, h and degree × k for the Preliminary Reference Earth Model, in the frame of the solid Earth.
/// From Wang et al. (2012), Computers & Geosciences 49, doi:10.1016/j.cageo.2012.06.022.
#[rustfmt::skip]
const PREM: [(f64, f64, f64); 28] = [
    (1.0, -0.2857, 0.0), (2.0, -0.9908, -0.6103), (3.0, -1.0500, -0.5876), (4.0, -1.0526, -0.5341),
    (5.0, -1.0856, -0.5228), (6.0, -1.1431, -0.5411), (8.0, -1.2831, -0.6110), (10.0, -1.4224, -0.6893),
    (13.0, -1.6112, -0.8008), (18.0, -1.8730, -0.9609), (24.0, -2.1121, -1.1080), (32.0, -2.3346, -1.2386),
    (42.0, -2.5155, -1.3320), (56.0, -2.6762, -1.3941), (75.0, -2.8210, -1.4237), (100.0, -2.9652, -1.4317),
    (135.0, -3.1429, -1.4359), (180.0, -3.3641, -1.4570), (240.0, -3.6568, -1.5161), (325.0, -4.0596, -1.6405),
    (420.0, -4.4755, -1.8039), (550.0, -4.9604, -2.0232), (750.0, -5.4994, -2.2921), (1000.0, -5.8838, -2.4969),
    (1350.0, -6.1095, -2.6229), (1800.0, -6.1896, -2.6695), (3000.0, -6.2097, -2.6823), (5000.0, -6.2107, -2.6834),
];
/// Its wavelength is 400 m.
const MAX_DEGREE: f64 = 100_000.0;

/// Love numbers in the frame of the centre of mass of the Earth and its load, which satellites orbit.
#[derive(Debug, Clone, PartialEq)]
pub struct Love(Vec<(f64, f64, f64)>);

impl Default for Love {
    fn default() -> Self {
        Self::centred(PREM.to_vec())
    }
}

impl Love {
    /// From rows of degree, h and k, in any frame. Degrees may be left out.
    pub fn from_rows(rows: impl IntoIterator<Item = [f64; 3]>) -> Result<Self> {
        let mut rows: Vec<_> =
            rows.into_iter().filter(|row| row[0] != 0.0).map(|[n, h, k]| (n, h, n * k)).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_load = |&(n, h, nk): &(f64, f64, f64)| {
            n == 1.0 || ((-50.0..0.0).contains(&h) && (-25.0..0.0).contains(&nk))
        };
        let fault = match rows.iter().find(|row| {
            !is_load(row) || row.0 > MAX_DEGREE || row.0.fract() != 0.0 || (row.1 + row.2).is_nan()
        }) {
            _ if rows.len() < 2 || rows[0].0 != 1.0 => "has no degree 1, or no other".to_owned(),
            _ if !rows.is_sorted_by(|a, b| a.0 < b.0) => "gives a degree twice".to_owned(),
            Some((n, h, nk)) => {
                format!("has h = {h} and k = {} at degree {n}, which are no load Love numbers", nk / n)
            }
            None => return Ok(Self::centred(rows)),
        };
        Err(Error::input(
            fault,
            format!(
                "Give the load numbers h and k, which are negative and not multiplied by the degree, from degree 1 to at most {MAX_DEGREE}"
            ),
        ))
    }

    /// A change of frame shifts h₁ and k₁ alike, and k₁ is −1 about the centre of mass (Blewitt 2003).
    fn centred(mut rows: Vec<(f64, f64, f64)>) -> Self {
        rows[0] = (1.0, rows[0].1 - rows[0].2 - 1.0, -1.0);
        Self(rows)
    }

    /// The highest degree given. Beyond it h is taken as constant.
    pub fn last_degree(&self) -> usize {
        self.0[self.0.len() - 1].0 as usize
    }

    /// h and k, with h and nk linear in ln n between the degrees given. Mass is conserved, so degree 0 has none.
    pub fn at(&self, degree: usize) -> (f64, f64) {
        if degree == 0 {
            return (0.0, 0.0);
        }
        let n = degree as f64;
        let after = self.0.partition_point(|row| row.0 < n).clamp(1, self.0.len() - 1);
        let (a, b) = (self.0[after - 1], self.0[after]);
        let part = ((n / a.0).ln() / (b.0 / a.0).ln()).min(1.0);
        (a.1 + (b.1 - a.1) * part, (a.2 + (b.2 - a.2) * part) / n)
    }
}
