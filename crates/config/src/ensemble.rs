//! An input that is one source, or a list of several with weights.

use icemass_climate::{AirSource, ClimateSource};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A source that may be the first of several.
pub trait Ensemble: Sized {
    /// Its weight, if it has one, and the sources after it.
    fn parts(&self) -> (Option<f64>, &[Self]);

    /// The other members.
    fn others_mut(&mut self) -> &mut Vec<Self>;

    /// Each source, this one first, with its part of all the weight.
    fn members(&self) -> Vec<(f64, &Self)> {
        let all = || std::iter::once(self).chain(self.parts().1);
        let weight = |member: &Self| member.parts().0.unwrap_or(1.0);
        let total: f64 = all().map(weight).sum();
        all().map(|member| (weight(member) / total, member)).collect()
    }
}

impl Ensemble for ClimateSource {
    fn parts(&self) -> (Option<f64>, &[Self]) {
        (self.weight, &self.others)
    }

    fn others_mut(&mut self) -> &mut Vec<Self> {
        &mut self.others
    }
}

impl Ensemble for AirSource {
    fn parts(&self) -> (Option<f64>, &[Self]) {
        (self.weight, &self.others)
    }

    fn others_mut(&mut self) -> &mut Vec<Self> {
        &mut self.others
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Written<T> {
    Several(Vec<T>),
    One(T),
}

pub(crate) fn is_partly_weighted<T: Ensemble>(first: &Option<T>) -> bool {
    let has_weight = |member: &T| member.parts().0.is_some();
    first.iter().any(|first| first.parts().1.iter().any(|other| has_weight(other) != has_weight(first)))
}

pub(crate) fn serialize<T: Ensemble + Serialize, S: Serializer>(
    first: &Option<T>,
    to: S,
) -> Result<S::Ok, S::Error> {
    match first {
        Some(first) if !first.parts().1.is_empty() => {
            to.collect_seq(first.members().iter().map(|(_, member)| member))
        }
        _ => first.serialize(to),
    }
}

pub(crate) fn deserialize<'de, T: Ensemble + Deserialize<'de>, D: Deserializer<'de>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    let mut all = match Option::deserialize(from)? {
        None => return Ok(None),
        Some(Written::One(only)) => return Ok(Some(only)),
        Some(Written::<T>::Several(all)) => all.into_iter(),
    };
    let mut first = all.next();
    if let Some(first) = &mut first {
        first.others_mut().extend(all);
    }
    Ok(first)
}
