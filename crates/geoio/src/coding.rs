//! From stored numbers to values, by the CF conventions (CF-1.8, sections 2.5.1 and 8.1).
//! NetCDF, HDF5 and GDAL's rasters all go through this.

/// No quantity that icemass reads comes near the usual fills, 9.97e36 and 3.4e38.
const HUGE: f64 = 1e30;

/// The type that numbers are stored in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Storage {
    Signed { bits: i32 },
    Unsigned { bits: i32 },
    Single,
    Double,
}

/// The numbers of an attribute, and whether its own type has fractions.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stated {
    pub(crate) numbers: Vec<f64>,
    pub(crate) is_float: bool,
}

/// How one variable's numbers are stored.
#[derive(Debug, Clone)]
pub(crate) struct Coding {
    /// What a negative number lacks, where a signed type holds unsigned numbers.
    wrap: f64,
    fills: Vec<f64>,
    /// The least and the greatest stored number that is a value.
    valid: [f64; 2],
    scale: f64,
    offset: f64,
}

impl Coding {
    /// From a variable's attributes. `is_unsigned` is its `_Unsigned`.
    pub(crate) fn of(storage: Storage, is_unsigned: bool, attribute: impl Fn(&str) -> Stated) -> Self {
        let first = |name: &str| attribute(name).numbers.first().copied();
        let wrap = match storage {
            Storage::Signed { bits } if is_unsigned => 2_f64.powi(bits),
            _ => 0.0,
        };
        let scale = first("scale_factor").filter(|&scale| scale != 0.0).unwrap_or(1.0);
        let offset = first("add_offset").unwrap_or(0.0);
        let stored = |number: f64| match storage {
            // A double attribute on a float variable stands for its nearest float.
            Storage::Single => f64::from(number as f32),
            _ if number < 0.0 => number + wrap,
            _ => number,
        };
        let fills = ["_FillValue", "missing_value"].into_iter().flat_map(|name| attribute(name).numbers);

        let limit = |name: &str, place: usize| {
            let Stated { numbers, is_float } = attribute(name);
            let number = *numbers.get(place)?;
            // Limits in the type of the unpacked values are meant of those.
            let is_unpacked =
                is_float && !matches!(storage, Storage::Single | Storage::Double) && scale > 0.0;
            Some(if is_unpacked { ((number - offset) / scale).round() } else { stored(number) })
        };
        let least = limit("valid_range", 0).or_else(|| limit("valid_min", 0)).unwrap_or(-HUGE).max(-HUGE);
        let most = limit("valid_range", 1).or_else(|| limit("valid_max", 0)).unwrap_or(HUGE).min(HUGE);
        let valid = if least < most { [least, most] } else { [-HUGE, HUGE] };
        Self { wrap, fills: fills.map(stored).collect(), valid, scale, offset }
    }

    /// Adds a fill that the format has without saying so.
    pub(crate) fn add_fill(&mut self, fill: f64) {
        self.fills.push(if fill < 0.0 { fill + self.wrap } else { fill });
    }

    pub(crate) fn has_fill(&self) -> bool {
        !self.fills.is_empty()
    }

    /// Drops the valid range, which on a longitude often states the other convention.
    pub(crate) fn without_limits(self) -> Self {
        Self { valid: [-HUGE, HUGE], ..self }
    }

    /// Turns the stored numbers that are no values into NaN.
    pub(crate) fn mask(&self, numbers: &mut [f64]) {
        let [least, most] = self.valid;
        // Loops without branches, which become vector code.
        for number in numbers.iter_mut() {
            let unwrapped = if *number < 0.0 { *number + self.wrap } else { *number };
            *number = if (least <= unwrapped) & (unwrapped <= most) { unwrapped } else { f64::NAN };
        }
        for &fill in self.fills.iter().filter(|fill| (least..=most).contains(fill)) {
            numbers.iter_mut().for_each(|number| *number = if *number == fill { f64::NAN } else { *number });
        }
    }

    pub(crate) fn unpack(&self, numbers: &mut [f64]) {
        if (self.scale, self.offset) != (1.0, 0.0) {
            numbers.iter_mut().for_each(|number| *number = *number * self.scale + self.offset);
        }
    }

    pub(crate) fn decode(&self, numbers: &mut [f64]) {
        self.mask(numbers);
        self.unpack(numbers);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(
        storage: Storage,
        is_unsigned: bool,
        stated: &[(&str, &[f64], bool)],
        numbers: &[f64],
    ) -> Vec<Option<f64>> {
        let attribute = |name: &str| match stated.iter().find(|(other, ..)| *other == name) {
            Some(&(_, numbers, is_float)) => Stated { numbers: numbers.to_vec(), is_float },
            None => Stated::default(),
        };
        let mut values = numbers.to_vec();
        Coding::of(storage, is_unsigned, attribute).decode(&mut values);
        values.into_iter().map(|value| (!value.is_nan()).then_some(value)).collect()
    }

    #[test]
    fn unsigned_bytes_and_their_fill_wrap_alike() {
        let found = decoded(
            Storage::Signed { bits: 8 },
            true,
            &[("_FillValue", &[-1.0], false)],
            &[100.0, -56.0, -1.0],
        );
        assert_eq!(found, [Some(100.0), Some(200.0), None]);
    }

    #[test]
    fn a_valid_range_is_of_the_stored_numbers_unless_its_type_says_otherwise() {
        for range in [("valid_range", &[-10.0, 10.0][..], false), ("valid_range", &[95.0, 105.0], true)] {
            let stated = [("scale_factor", &[0.5][..], true), ("add_offset", &[100.0], true), range];
            let found = decoded(Storage::Signed { bits: 16 }, false, &stated, &[-11.0, -10.0, 10.0, 11.0]);
            assert_eq!(found, [None, Some(95.0), Some(105.0), None]);
        }
    }

    #[test]
    fn a_double_attribute_names_the_nearest_float() {
        let stated = [("missing_value", &[-99.9][..], true), ("valid_max", &[0.1], true)];
        let found = decoded(Storage::Single, false, &stated, &[-99.9_f32, 0.1, 0.2, -3e38].map(f64::from));
        assert_eq!(found, [None, Some(0.1_f32.into()), None, None]);
    }
}
