//! A config as a plain tree: read from YAML, overridden and merged.

use icemass_core::{Error, Result};
use serde_json::{Map, Value, json};
use std::path::Path;

pub(super) fn read(path: &Path) -> Result<Value> {
    if path.metadata().is_ok_and(|found| found.len() > super::limits::MAX_BYTES as u64) {
        return Err(Error::input(
            "is over the limit of 16 MB for a config",
            "Check that it is the config, and name granules by globs",
        )
        .in_file(path));
    }
    let text = icemass_geoio::text::read(path)?;
    // Text pasted from a page or a word processor brings these with it.
    let text = text.replace('\u{a0}', " ").replace(['“', '”'], "\"").replace("\n```", "\n#");
    let text = text.strip_prefix("```").map_or(text.clone(), |rest| format!("#{rest}"));
    let refuse = |cause: serde_yaml::Error| {
        let cause = cause.to_string();
        let fix = if cause.contains("repetition limit") || cause.contains("aliases") {
            "Its aliases (`*name`) stand for too much, or for themselves: write the settings out, without nesting them"
        } else if cause.contains("unknown anchor") {
            "Define the alias first with `&name`, or quote text that starts with *"
        } else if cause.contains("recursion limit") || cause.contains("nests deeper") {
            "Nest less deeply, and check for an alias that holds itself"
        } else if cause.contains("duplicate entry") {
            "Keep one of the two"
        } else if cause.contains("more than one document") {
            "Keep one config in the file, without `---` between its parts"
        } else if text.lines().any(|line| line.trim_start_matches(' ').starts_with('\t')) {
            "Indent with spaces: YAML allows no tabs there"
        } else {
            "Check the indentation and brackets there, and quote text that starts with * or holds `: `"
        };
        Error::input(format!("is not valid YAML: {cause}"), fix).in_file(path)
    };
    match parse(&text).map_err(refuse)? {
        document @ Value::Object(_) => Ok(document),
        _ => Err(Error::input("holds no settings", "Write `key: value` lines; `icemass init` gives a start")
            .in_file(path)),
    }
}

pub(super) fn parse(text: &str) -> std::result::Result<Value, serde_yaml::Error> {
    super::limits::check(text)?;
    let mut yaml: serde_yaml::Value = serde_yaml::from_str(text)?;
    yaml.apply_merge()?;
    Ok(to_json(yaml))
}

fn to_json(yaml: serde_yaml::Value) -> Value {
    use serde_yaml::Value as Yaml;
    match yaml {
        Yaml::Null => Value::Null,
        Yaml::Bool(flag) => flag.into(),
        // JSON has no NaN or infinity. As text they are refused wherever a number is due.
        Yaml::Number(number) => serde_json::to_value(&number)
            .ok()
            .filter(Value::is_number)
            .unwrap_or_else(|| number.to_string().into()),
        Yaml::String(text) => text.into(),
        Yaml::Sequence(items) => items.into_iter().map(to_json).collect(),
        Yaml::Mapping(entries) => {
            let name = |key| match to_json(key) {
                Value::String(text) => text,
                other => other.to_string(),
            };
            Value::Object(entries.into_iter().map(|(key, value)| (name(key), to_json(value))).collect())
        }
        Yaml::Tagged(tagged) => to_json(tagged.value),
    }
}

/// Applies one `KEY=VALUE`. A number in the key picks an item of a list.
pub(super) fn set(document: &mut Value, assignment: &str) -> Result<()> {
    let refuse = |why: &str| {
        Error::input(
            format!("`--set {assignment}` {why}"),
            "Write it as in `--set stages.dhdt.method=m3` or `--set inputs.gia.0.weight=2`",
        )
    };
    let (key, text) = assignment.split_once('=').ok_or_else(|| refuse("has no `=`"))?;
    if key.matches('.').count() > 32 {
        return Err(refuse("nests deeper than the limit of 32"));
    }
    let mut place = document;
    for part in key.trim().split('.') {
        if place.as_array().is_some_and(|items| items.len() == 1) && part.parse::<usize>().is_err() {
            place = &mut place[0];
        }
        if !place.is_object() && !place.is_array() {
            *place = json!({});
        }
        place = match place {
            Value::Object(entries) => entries.entry(part).or_insert(Value::Null),
            list => part
                .parse()
                .ok()
                .and_then(|index: usize| list.get_mut(index))
                .ok_or_else(|| refuse("names no item of that list"))?,
        };
    }
    *place = match parse(text) {
        Ok(value) => value,
        Err(cause) if text.trim_start().starts_with(['[', '{']) => {
            return Err(refuse(&format!("is not valid YAML ({cause})")));
        }
        // A glob such as *.H5 is not YAML, but is plain enough.
        Err(_) => text.into(),
    };
    Ok(())
}

/// Lays `over` on `under`: maps merge key by key, and anything else replaces.
pub(super) fn merge(under: &mut Map<String, Value>, over: Map<String, Value>) {
    for (key, value) in over {
        match (under.get_mut(&key), value) {
            (Some(Value::Object(under)), Value::Object(over)) => merge(under, over),
            (_, value) => drop(under.insert(key, value)),
        }
    }
}

/// The settings in a document that has been checked.
pub(crate) fn settled<T: serde::de::DeserializeOwned>(document: Value) -> Result<T> {
    serde_json::from_value(document).map_err(|cause| {
        Error::input(format!("has a setting that cannot be used ({cause})"), "See docs/settings.md")
    })
}
