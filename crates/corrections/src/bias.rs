//! ICESat's range bias, which changed from one laser campaign to the next.
//!
//! A bias is what the instrument reads too high, and is subtracted.

use icemass_core::least_squares::Normal;
use icemass_core::time::midnight_s;
use icemass_core::units::YEAR_S;
use icemass_core::{Campaign, Census, Error, Result, Shots};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Sørensen et al. (2011), section 8. Section 6.2 prints it without its sign.
const SORENSEN_TREND_M_PER_YR: f64 = -0.0129;
/// The mean height of the Arctic Ocean in campaigns 2A to 3I: Zwally et al. (2011), section 2.
const ZWALLY_CAMPAIGNS_M: [f64; 12] =
    [-0.049, 0.045, 0.132, -0.061, -0.104, 0.021, 0.011, 0.014, 0.012, 0.074, 0.004, 0.043];
/// The part of their trend that is the sea's own rise.
const ZWALLY_SEA_LEVEL_M_PER_YR: f64 = 0.003;
/// What lasers 1, 2 and 3 read too high, from the salar de Uyuni: Borsa, Fricker and Brunt (2019). Laser 1 gets no correction.
const BORSA_LASERS_M: [f64; 3] = [0.0, 0.017, -0.011];
/// The only GLAS release that NSIDC still gives out.
const NEWEST_RELEASE: u32 = 34;

#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Published {
    /// A trend of −0.0129 m/yr, found for GLAS release 31.
    #[default]
    Sorensen2011,
    /// Twelve campaign values less 0.003 m/yr of sea-level rise, found for GLAS release 28.
    Zwally2011,
    /// 0.017 m for laser 2 and −0.011 m for laser 3, found for GLAS release 34.
    Borsa2019,
}

/// Subtracts ICESat's campaign bias from the heights.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct BiasSettings {
    /// Whose values to use, unless `trend_m_per_yr` or `campaigns_m` gives your own.
    published: Published,
    /// The trend of what the instrument reads too high, m/yr.
    #[schemars(range(min = -1, max = 1))]
    #[serde(skip_serializing_if = "Option::is_none")]
    trend_m_per_yr: Option<f64>,
    /// What it reads too high in each campaign, as in `{2A: -0.049, 2B: 0.045}`, m. A trend adds to these.
    #[serde(skip_serializing_if = "Option::is_none")]
    campaigns_m: Option<BTreeMap<String, f64>>,
}

/// A bias, ready to be subtracted.
#[derive(Debug, Clone, PartialEq)]
pub struct Bias {
    trend_m_per_yr: f64,
    campaigns_m: BTreeMap<Campaign, f64>,
    /// The GLAS release that published values were found for.
    release: Option<u32>,
}

impl BiasSettings {
    /// The bias that these settings describe.
    pub fn bias(&self) -> Result<Bias> {
        if self.trend_m_per_yr.is_some() || self.campaigns_m.is_some() {
            let entry = |(name, &bias_m): (&String, &f64)| {
                Ok((Campaign::parse(name, "stages.bias.campaigns_m")?, bias_m))
            };
            let campaigns_m = self.campaigns_m.iter().flatten().map(entry).collect::<Result<_>>()?;
            return Ok(Bias {
                trend_m_per_yr: self.trend_m_per_yr.unwrap_or(0.0),
                campaigns_m,
                release: None,
            });
        }
        Ok(match self.published {
            Published::Sorensen2011 => Bias {
                trend_m_per_yr: SORENSEN_TREND_M_PER_YR,
                campaigns_m: BTreeMap::new(),
                release: Some(31),
            },
            Published::Zwally2011 => Bias {
                trend_m_per_yr: -ZWALLY_SEA_LEVEL_M_PER_YR,
                campaigns_m: Campaign::all().skip(1).zip(ZWALLY_CAMPAIGNS_M).collect(),
                release: Some(28),
            },
            Published::Borsa2019 => {
                // A campaign's name starts with its laser's number.
                let of_laser =
                    |campaign: Campaign| BORSA_LASERS_M[usize::from(campaign.name().as_bytes()[0] - b'1')];
                Bias {
                    trend_m_per_yr: 0.0,
                    campaigns_m: Campaign::all().map(|campaign| (campaign, of_laser(campaign))).collect(),
                    release: Some(NEWEST_RELEASE),
                }
            }
        })
    }
}

impl Bias {
    /// What is read too high; `None` outside the campaigns that have a value.
    fn at_m(&self, campaign: Option<Campaign>) -> Option<impl Fn(f64) -> f64> {
        let offset_m = if self.campaigns_m.is_empty() { 0.0 } else { *self.campaigns_m.get(&campaign?)? };
        // Mid-mission, so that the trend moves no height by more than a few centimetres.
        let reference_s = midnight_s(2006, 1, 1).unwrap_or(0.0);
        Some(move |time_s: f64| offset_m + self.trend_m_per_yr * (time_s - reference_s) / YEAR_S)
    }

    /// Subtracts the bias from the shots that may be ICESat's.
    pub fn remove_from(&self, shots: &mut Shots) {
        for pass in shots
            .tracks
            .iter_mut()
            .flat_map(|track| &mut track.passes)
            .filter(|pass| pass.shots[0].sensor.may_be_icesat())
        {
            if let Some(bias_m) = self.at_m(pass.campaign) {
                pass.shots.iter_mut().for_each(|shot| shot.height_m -= bias_m(shot.time_s));
            }
        }
    }

    /// The trend of what that subtracts from a run's shots of the GLAS `releases`, and warnings.
    pub fn trend_m_per_yr(&self, census: &Census, releases: &BTreeSet<u32>) -> (f64, Vec<String>) {
        let mut removed = Normal::default();
        let mut uncorrected = BTreeMap::<Option<Campaign>, usize>::new();
        for (&(.., campaign), spell) in census.0.iter().filter(|((_, may_be_icesat, _), _)| *may_be_icesat) {
            let time_s = spell.sum_s / spell.shots as f64;
            let weight = (spell.shots as f64).sqrt();
            let bias_m = self.at_m(campaign).map(|bias_m| bias_m(time_s));
            removed.add(&[weight, weight * (time_s / YEAR_S - 6.0)], weight * bias_m.unwrap_or(0.0));
            if bias_m.is_none() {
                *uncorrected.entry(campaign).or_default() += spell.shots;
            }
        }
        let missed = uncorrected.into_iter().map(|(campaign, count)| match campaign {
            Some(campaign) => format!(
                "no bias is given for campaign {}, so its {count} shots are not corrected",
                campaign.name()
            ),
            None => format!("{count} shots are in no campaign, so their bias is not corrected"),
        });
        (removed.solve([true; 2]).coefficients[1], missed.chain(self.release_warning(releases)).collect())
    }

    /// The bias of rates that were fitted elsewhere, which only a trend can give.
    pub fn of_rates_m_per_yr(&self) -> Result<f64> {
        self.campaigns_m.is_empty().then_some(self.trend_m_per_yr).ok_or_else(|| {
            Error::input(
                "a bias for each campaign needs the shots, and this run starts from rates",
                "Give `stages.bias.trend_m_per_yr` alone, or set `stages.bias: off`",
            )
        })
    }

    /// A warning if published values meet data of another or an unknown release.
    pub fn release_warning(&self, releases: &BTreeSet<u32>) -> Option<String> {
        let made_for = self.release?;
        let data = match releases.iter().find(|&&release| release != made_for) {
            Some(release) => format!("the granules are release {release}"),
            None if releases.is_empty() && made_for != NEWEST_RELEASE => {
                "the data do not state theirs (NSIDC now gives release 34)".to_owned()
            }
            None => return None,
        };
        Some(format!(
            "the published campaign bias belongs to GLAS release {made_for}, but {data}; give values for it under `stages.bias`"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::{Pass, Shot, Track};

    /// The trend left in a level surface seen in the middle of each of `count` campaigns from 2A.
    fn trend_after(settings: &BiasSettings, count: usize) -> (f64, Vec<String>) {
        let pass = |campaign: Campaign| {
            let time_s = (campaign.period().start_s + campaign.period().end_s) / 2.0;
            Pass::new(Some(campaign), vec![Shot::new([0.0; 2], time_s, 0.0)])
        };
        let mut shots = Shots {
            tracks: vec![Track {
                name: String::new(),
                passes: Campaign::all().skip(1).take(count).map(pass).collect(),
            }],
        };
        let bias = settings.bias().unwrap();
        bias.remove_from(&mut shots);
        let (removed, warnings) =
            bias.trend_m_per_yr(&Census::of(shots.passes(), |_| true), &BTreeSet::from([34]));
        let mut normal = Normal::default();
        shots
            .passes()
            .for_each(|pass| normal.add(&[1.0, pass.shots[0].time_s / YEAR_S], pass.shots[0].height_m));
        let trend = normal.solve([true; 2]).coefficients[1];
        assert!((trend + removed).abs() < 1e-12);
        (trend, warnings)
    }

    #[test]
    fn sorensens_bias_adds_height() {
        let (trend, warnings) = trend_after(&BiasSettings::default(), 13);
        assert!((trend - 0.0129).abs() < 1e-12);
        assert!(warnings[0].contains("release 31") && warnings[0].contains("release 34"));
    }

    /// The paper gives 0.006 m/yr for the reduced values.
    #[test]
    fn zwallys_bias_takes_height_away_and_skips_later_campaigns() {
        let settings = BiasSettings { published: Published::Zwally2011, ..BiasSettings::default() };
        assert!((trend_after(&settings, 12).0 + 0.0061).abs() < 1e-4);
        assert!(trend_after(&settings, 13).1[0].contains("campaign 3J"));
        assert!(settings.bias().unwrap().of_rates_m_per_yr().is_err());
    }

    /// Of campaigns 2A to 3J, the first three are laser 2's and the rest laser 3's. So the bias is a step of −2.8 cm,
    /// and its slope is that times the first three's summed departure from the mean time, over the times' sum of squares.
    #[test]
    fn borsas_bias_is_a_step_between_the_lasers() {
        let middles_yr: Vec<f64> = Campaign::all()
            .skip(1)
            .take(13)
            .map(|campaign| (campaign.period().start_s + campaign.period().end_s) / 2.0 / YEAR_S)
            .collect();
        let mean_yr = middles_yr.iter().sum::<f64>() / 13.0;
        let early_yr: f64 = middles_yr[..3].iter().map(|year| mean_yr - year).sum();
        let expected = 0.028 * early_yr / middles_yr.iter().map(|year| (year - mean_yr).powi(2)).sum::<f64>();
        let (trend, warnings) =
            trend_after(&BiasSettings { published: Published::Borsa2019, ..BiasSettings::default() }, 13);
        assert!((trend - expected).abs() < 1e-9 && warnings.is_empty(), "{trend} {warnings:?}");
    }

    #[test]
    fn ones_own_values_replace_the_published_ones() {
        let (trend, warnings) =
            trend_after(&BiasSettings { trend_m_per_yr: Some(0.02), ..BiasSettings::default() }, 13);
        assert!((trend + 0.02).abs() < 1e-12 && warnings.is_empty());
    }
}
