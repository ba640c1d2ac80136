//! Shots as bytes, about twelve to a shot.
//!
//! Place, time and height are whole numbers of fine steps. A satellite flies steadily, so each is stored as its
//! departure from the line through the two before it, in as few bytes as that takes.

use crate::assemble::Measured;
use icemass_core::{Sensor, Shot};
use std::sync::LazyLock;

/// The steps in a metre and in a second, which makes each about a millionth. As a power of two, it leaves round numbers as they are.
const STEPS: f64 = (1 << 20) as f64;
/// The sizes of the four departures, in half a byte each; the sensor with the direction; and the sigma.
const HEAD_BYTES: usize = 4;
const ECHO_BYTES: usize = 12;
/// Each departure is read and written as eight bytes, of which the last may belong to what follows.
const WORD_BYTES: usize = 8;
/// Sigmas are kept to 3%, in this many steps to each doubling from a millimetre. Zero stands for none.
const SIGMA_STEPS: f32 = 12.0;

static SIGMAS_M: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(
        |steps| if steps == 0 { f32::NAN } else { 1e-3 * (steps as f32 / SIGMA_STEPS).exp2() },
    )
});

#[inline]
fn in_steps(shot: &Shot) -> [i64; 4] {
    let steps = |value: f64| (value * STEPS + 0.5_f64.copysign(value)) as i64;
    [steps(shot.x_m), steps(shot.y_m), steps(shot.time_s), steps(shot.height_m)]
}

#[inline]
fn with_steps(shot: Shot, [x, y, time, height]: [i64; 4]) -> Shot {
    let value = |steps: i64| steps as f64 / STEPS;
    Shot { x_m: value(x), y_m: value(y), time_s: value(time), height_m: value(height), ..shot }
}

/// A shot as it will come back from its bytes.
#[inline]
pub(crate) fn rounded(shot: Shot) -> Shot {
    with_steps(shot, in_steps(&shot))
}

#[inline]
fn sigma_in_steps(sigma_m: f32) -> u8 {
    if sigma_m > 0.0 { (SIGMA_STEPS * (1e3 * sigma_m).log2() + 0.5).max(1.0) as u8 } else { 0 }
}

/// Likewise a sigma.
pub(crate) fn rounded_sigma_m(sigma_m: f32) -> f32 {
    SIGMAS_M[usize::from(sigma_in_steps(sigma_m))]
}

/// The line through the last two values of one field.
#[derive(Clone, Copy, Default)]
struct Stride {
    last: i64,
    next: i64,
}

impl Stride {
    fn pass_through(&mut self, steps: i64) {
        *self = Self { last: steps, next: steps.wrapping_mul(2).wrapping_sub(self.last) };
    }

    /// With the sign in the lowest bit, so that a small one has few bytes.
    fn departure_of(&mut self, steps: i64) -> u64 {
        let departure = steps.wrapping_sub(self.next);
        self.pass_through(steps);
        (departure << 1 ^ departure >> 63) as u64
    }

    fn steps_of(&mut self, departure: u64) -> i64 {
        self.pass_through(self.next.wrapping_add((departure >> 1) as i64 ^ -((departure & 1) as i64)));
        self.last
    }
}

/// `has_echoes` keeps their backscatter and waveforms too.
pub(crate) fn pack<'a>(shots: impl Iterator<Item = &'a Measured>, has_echoes: bool) -> Vec<u8> {
    let mut courses = [Stride::default(); 4];
    let mut bytes = Vec::new();
    for Measured { shot, sigma_m, waveform } in shots {
        let start = bytes.len();
        let mut sizes = 0_u16;
        let sigma_steps = sigma_in_steps(*sigma_m);
        bytes.extend_from_slice(&[0, 0, 2 * shot.sensor as u8 + u8::from(shot.is_ascending), sigma_steps]);
        for (field, (course, steps)) in courses.iter_mut().zip(in_steps(shot)).enumerate() {
            let departure = course.departure_of(steps);
            let spare = departure.leading_zeros() as usize / 8;
            bytes.extend_from_slice(&departure.to_le_bytes());
            bytes.truncate(bytes.len() - spare);
            sizes |= ((WORD_BYTES - spare) as u16) << (4 * field);
        }
        bytes[start..start + 2].copy_from_slice(&sizes.to_le_bytes());
        if has_echoes {
            bytes.extend_from_slice(
                [shot.backscatter_db, waveform[0], waveform[1]].map(f32::to_le_bytes).as_flattened(),
            );
        }
    }
    bytes.extend_from_slice(&[0; WORD_BYTES]);
    bytes
}

/// The shots again, one after another.
pub(crate) struct Unpacking<'a> {
    bytes: &'a [u8],
    has_echoes: bool,
    courses: [Stride; 4],
    sigmas_m: &'static [f32; 256],
}

pub(crate) fn unpack(bytes: &[u8], has_echoes: bool) -> Unpacking<'_> {
    Unpacking { bytes, has_echoes, courses: Default::default(), sigmas_m: &SIGMAS_M }
}

impl Iterator for Unpacking<'_> {
    type Item = Measured;

    #[inline]
    fn next(&mut self) -> Option<Measured> {
        let (&[low, high, kind, sigma_steps], mut rest) = self.bytes.split_first_chunk::<HEAD_BYTES>()?;
        let sizes = u16::from_le_bytes([low, high]);
        let mut steps = [0; 4];
        let mut echo = [f32::NAN; 3];
        for (field, (course, steps)) in self.courses.iter_mut().zip(&mut steps).enumerate() {
            let size = usize::from(sizes >> (4 * field) & 15).min(WORD_BYTES);
            let own_bits = u64::MAX.unbounded_shr(8 * (WORD_BYTES - size) as u32);
            *steps = course.steps_of(u64::from_le_bytes(*rest.first_chunk()?) & own_bits);
            rest = &rest[size..];
        }
        if self.has_echoes {
            let (bytes, later) = rest.split_first_chunk::<ECHO_BYTES>()?;
            echo = std::array::from_fn(|measure| f32::from_le_bytes(bytes.as_chunks().0[measure]));
            rest = later;
        }
        self.bytes = rest;
        let sensor = Sensor::ALL.get(usize::from(kind / 2))?.0;
        let is_ascending = kind % 2 == 1;
        let shot = Shot { backscatter_db: echo[0], sensor, is_ascending, ..Shot::new([0.0; 2], 0.0, 0.0) };
        Some(Measured {
            shot: with_steps(shot, steps),
            sigma_m: self.sigmas_m[usize::from(sigma_steps)],
            waveform: [echo[1], echo[2]],
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A beam of ICESat-2, with a wild shot in it.
    fn beam() -> Vec<Measured> {
        let shot = |index: i32| {
            let along_m = 20.0 * f64::from(index);
            let wobble = f64::from(index * index).sin();
            let place_m = [-3e5 + 0.6 * along_m + 0.01 * wobble, -2e6 - 0.8 * along_m];
            let height_m = if index == 500 { -400.0 } else { 2000.0 + 0.01 * along_m + 0.05 * wobble };
            let shot = Shot {
                sensor: Sensor::Icesat2,
                is_ascending: index > 300,
                ..Shot::new(place_m, 6.3e8 + along_m / 7e3, height_m)
            };
            Measured { shot, sigma_m: 0.002 * index as f32, waveform: [f32::NAN; 2] }
        };
        (0..1000).map(shot).collect()
    }

    #[test]
    fn shots_come_back_to_half_a_step_from_under_thirteen_bytes_each() {
        let shots = beam();
        let bytes = pack(beam().iter(), false);
        assert!(bytes.len() < 13 * shots.len(), "{}", bytes.len());
        assert_eq!(unpack(&bytes, false).count(), shots.len());
        for (Measured { shot: was, sigma_m, .. }, is) in shots.into_iter().zip(unpack(&bytes, false)) {
            assert!((is.shot.x_m - was.x_m).abs() < 5e-7 && (is.shot.y_m - was.y_m).abs() < 5e-7);
            assert!(
                (is.shot.time_s - was.time_s).abs() < 6e-7 && (is.shot.height_m - was.height_m).abs() < 5e-7
            );
            assert_eq!((is.shot.sensor, is.shot.is_ascending), (was.sensor, was.is_ascending));
            assert!(if sigma_m > 0.0 {
                (is.sigma_m / sigma_m - 1.0).abs() < 0.03
            } else {
                is.sigma_m.is_nan()
            });
            assert!(is.shot.backscatter_db.is_nan() && !is.has_waveform());
        }
    }

    #[test]
    fn a_rounded_shot_comes_back_whole_with_its_echo() {
        let mut echo = beam()[7];
        echo.shot = rounded(Shot { backscatter_db: 11.3, ..echo.shot });
        echo.waveform = [0.4, -7.0];
        let found = unpack(&pack([echo].iter(), true), true).next().unwrap();
        assert_eq!((found.shot, found.waveform), (echo.shot, echo.waveform));
    }
}
