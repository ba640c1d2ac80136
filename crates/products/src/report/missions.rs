//! The missions whose heights a run used.

use icemass_core::Sensor;
use icemass_core::time::calendar_year;
use icemass_stages::Findings;

pub(super) struct Mission {
    pub(super) name: &'static str,
    /// A key of the bibliography, or none.
    pub(super) works: &'static [&'static str],
    pub(super) span_yr: [f64; 2],
}

/// In order of time.
pub(super) fn of(findings: &Findings) -> Vec<Mission> {
    let mut all: Vec<Mission> = Vec::new();
    for &(sensor, span_s) in &findings.sensors_s {
        let (name, works): (_, &[&str]) = match sensor {
            Sensor::Unnamed => ("an unnamed mission", &[]),
            Sensor::Icesat => ("ICESat", &["schutz2005"]),
            Sensor::Icesat2 => ("ICESat-2", &["smith2019"]),
            Sensor::Atm => ("ATM", &["nsidc"]),
            Sensor::Ers1Ice | Sensor::Ers1Ocean => ("ERS-1", &["brockley2017"]),
            Sensor::Ers2Ice | Sensor::Ers2Ocean => ("ERS-2", &["brockley2017"]),
            Sensor::Envisat | Sensor::EnvisatCoarse => ("Envisat", &[]),
            Sensor::CryosatLrm | Sensor::CryosatSar | Sensor::CryosatSarin => ("CryoSat-2", &["wingham2006"]),
        };
        let [start_yr, end_yr] = span_s.map(calendar_year);
        match all.iter_mut().find(|mission| mission.name == name) {
            Some(Mission { span_yr, .. }) => *span_yr = [span_yr[0].min(start_yr), span_yr[1].max(end_yr)],
            None => all.push(Mission { name, works, span_yr: [start_yr, end_yr] }),
        }
    }
    all.sort_by(|a, b| a.span_yr[0].total_cmp(&b.span_yr[0]));
    all
}
