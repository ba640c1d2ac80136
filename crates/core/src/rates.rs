//! Rates of elevation change at points.

/// How far the surface stood above its trend line at one time.
#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize)]
pub struct Anomaly {
    /// Years since 2000.
    pub since_2000_yr: f32,
    /// The height above the line, with the seasons left in.
    pub height_m: f32,
    /// Anomalies with the same number share errors, as those of one pass do.
    pub group: u32,
}

/// A run has too many anomalies to store each with the names of its fields, so their order is part of the format.
impl serde::Serialize for Anomaly {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        (self.since_2000_yr, self.height_m, self.group).serialize(to)
    }
}

/// The rate of elevation change at one place. What is not known of it is NaN or zero.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Rate {
    /// Easting in the run's projection.
    pub x_m: f64,
    /// Northing in the run's projection.
    pub y_m: f64,
    /// The rate.
    pub dhdt_m_per_yr: f64,
    /// Its standard deviation.
    pub sigma_m_per_yr: f64,
    /// The index of its track in [`Rates::tracks`].
    pub track: u32,
    /// The mean height of the shots behind it.
    pub height_m: f64,
    /// The number of observations in its fit: shots, pass means or crossovers.
    pub shots: u32,
    /// The number of passes that they came from.
    pub passes: u32,
    /// The time from the first of them to the last.
    pub span_yr: f64,
    /// Its history, if a series was asked for.
    pub anomalies: Box<[Anomaly]>,
    /// Whether it is the rate of its own years, which miss much of the period.
    #[serde(default)]
    pub is_partial: bool,
}

impl Rate {
    /// A rate of which nothing more is known.
    pub fn new([x_m, y_m]: [f64; 2], dhdt_m_per_yr: f64, sigma_m_per_yr: f64, track: u32) -> Self {
        Self {
            x_m,
            y_m,
            dhdt_m_per_yr,
            sigma_m_per_yr,
            track,
            height_m: f64::NAN,
            shots: 0,
            passes: 0,
            span_yr: f64::NAN,
            anomalies: Box::default(),
            is_partial: false,
        }
    }

    /// Easting and northing.
    pub fn place_m(&self) -> [f64; 2] {
        [self.x_m, self.y_m]
    }
}

/// The rates of a run.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Rates {
    /// The rates.
    pub points: Vec<Rate>,
    /// The names of their tracks.
    pub tracks: Vec<String>,
}

impl Rates {
    /// Adds a track and its rates.
    pub fn add_track(&mut self, name: String, points: impl IntoIterator<Item = Rate>) {
        let track = self.tracks.len() as u32;
        self.points.extend(points.into_iter().map(|rate| Rate { track, ..rate }));
        self.tracks.push(name);
    }
}
