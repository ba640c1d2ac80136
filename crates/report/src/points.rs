//! The table of rates, which is too long to go through [`crate::Table`].

use crate::table::csv_text;
use icemass_core::{Rate, Rates};
use rayon::prelude::*;
use std::fmt::Write;

/// `points/dhdt.csv`, given each rate's longitude and latitude. Places and rates keep every
/// digit, so that a run from this file repeats the run that wrote it.
pub fn write_points(
    rates: &Rates,
    lon_lat_deg: &[[f64; 2]],
    to: &mut impl std::io::Write,
) -> std::io::Result<()> {
    let tracks: Vec<_> = rates.tracks.iter().map(|name| csv_text(name)).collect();
    let lines = |(points, lon_lat_deg): (&[Rate], &[[f64; 2]])| {
        let mut text = String::new();
        let mut digits = ryu::Buffer::new();
        let mut push = |text: &mut String, number: f64| {
            text.push_str(if number.is_finite() { digits.format_finite(number) } else { "" });
            text.push(',');
        };
        let rounded = |number: f64, scale: f64| (number * scale).round() / scale;
        for (rate, [lon, lat]) in points.iter().zip(lon_lat_deg) {
            let sigma = if rate.sigma_m_per_yr > 0.0 { rate.sigma_m_per_yr } else { f64::NAN };
            for number in
                [rate.x_m, rate.y_m, rounded(*lon, 1e7), rounded(*lat, 1e7), rate.dhdt_m_per_yr, sigma]
            {
                push(&mut text, number);
            }
            text.push_str(&tracks[rate.track as usize]);
            text.push(',');
            push(&mut text, rounded(rate.height_m, 1e2));
            push(&mut text, rounded(rate.span_yr, 1e3));
            // Writing to a string cannot fail.
            let _ = if rate.shots > 0 {
                writeln!(text, "{},{}", rate.shots, rate.passes)
            } else {
                writeln!(text, ",")
            };
        }
        text
    };
    to.write_all(b"x,y,lon,lat,dhdt,dhdt_sigma,track,height,span_yr,shots,passes\n")?;
    for (points, lon_lat_deg) in rates.points.chunks(1 << 16).zip(lon_lat_deg.chunks(1 << 16)) {
        let blocks: Vec<String> =
            points.par_chunks(4096).zip(lon_lat_deg.par_chunks(4096)).map(lines).collect();
        blocks.iter().try_for_each(|block| to.write_all(block.as_bytes()))?;
    }
    Ok(())
}
