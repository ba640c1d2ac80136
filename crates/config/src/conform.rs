//! Checks a document against the schema, and spells out its shorthands.
//!
//! Keys and fixed words match in any case. A path stands for `{path: ...}`, one item for a list
//! of it, and a bare stage name for its defaults.

use super::schema::Forms;
use icemass_core::{Error, Result};
use serde_json::{Map, Value, json};

pub(super) fn conform(document: &mut Value, schema: &Value) -> Result<()> {
    *document = Checker { root: schema }.value(document.take(), schema, "")?;
    Ok(())
}

struct Checker<'a> {
    root: &'a Value,
}

fn plain(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', ' '], "_")
}

fn join(parent: &str, key: &str) -> String {
    if parent.is_empty() { key.to_owned() } else { format!("{parent}.{key}") }
}

impl Checker<'_> {
    fn value(&self, value: Value, schema: &Value, key: &str) -> Result<Value> {
        let forms = Forms::of(schema);
        let text = match &value {
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let flag = match plain(&text).as_str() {
            "true" | "on" | "yes" => Some(true),
            "false" | "off" | "no" => Some(false),
            _ => None,
        };
        let word = if flag == Some(false) { "off".to_owned() } else { plain(&text) };
        if let Some((word, _)) =
            forms.words().into_iter().find(|(known, _)| known.replace('_', "") == word.replace('_', ""))
        {
            return Ok(word.into());
        }
        let is_file = forms.keys().is_some_and(|keys| keys.contains_key("path"));
        // Where a number may stand for a file, so may the name of a variable, which has no dot.
        if is_file && forms.typed("number").is_some() && (value.is_string() || value.is_number()) {
            if text.trim().replace('−', "-").replace(',', ".").parse::<f64>().is_ok() {
                return number(&text, &forms).ok_or_else(|| wrong_value(key, &text, &forms, schema));
            }
            if !text.contains('.') {
                return Ok(json!({"variable": text}));
            }
        }
        // Where both a map and a list of maps are allowed, a list of paths is the files of one map.
        let has_maps = value.as_array().is_some_and(|items| items.iter().any(Value::is_object));
        let list = forms.typed("array").filter(|_| has_maps || !is_file || forms.typed("object").is_none());
        let conformed = match (value, list, forms.typed("object")) {
            (Value::Array(items), Some(form), _) => return self.list(items, form, key),
            (Value::Object(entries), _, Some(form)) => return self.map(entries, form, key),
            (item, Some(form), _) => return self.list(vec![item], form, key),
            (path @ (Value::String(_) | Value::Array(_)), _, Some(form)) if is_file => {
                return self.map(Map::from_iter([("path".to_owned(), path)]), form, key);
            }
            (value, _, Some(_)) => (!is_file && (value.is_null() || flag == Some(true))).then(|| json!({})),
            (Value::Array(_) | Value::Object(_) | Value::Null, ..) => None,
            _ if forms.typed("boolean").is_some() => flag.map(Value::from),
            _ if forms.typed("string").is_some() => Some(text.clone().into()),
            _ => number(&text, &forms),
        };
        conformed.ok_or_else(|| wrong_value(key, &text, &forms, schema))
    }

    fn list(&self, items: Vec<Value>, form: &Value, key: &str) -> Result<Value> {
        if let Some(length) = form["minItems"]
            .as_u64()
            .filter(|&length| form["maxItems"] == length && items.len() as u64 != length)
        {
            return Err(Error::input(
                format!("`{key}` has {} items", items.len()),
                format!("Give a list of {length}"),
            ));
        }
        items
            .into_iter()
            .enumerate()
            .map(|(index, item)| self.value(item, &form["items"], &join(key, &index.to_string())))
            .collect()
    }

    fn map(&self, entries: Map<String, Value>, form: &Value, parent: &str) -> Result<Value> {
        let known = form["properties"].as_object().cloned().unwrap_or_default();
        let mut conformed = Map::new();
        for (name, value) in entries {
            let (name, schema) = match known.get(&plain(&name)) {
                Some(schema) => (plain(&name), schema),
                None if form["additionalProperties"].is_object() => (name, &form["additionalProperties"]),
                None => return Err(self.unknown_key(parent, &name, &known)),
            };
            // A key without a value is as good as absent, but a stage is named by its key alone.
            if value.is_null() && parent != "stages" {
                continue;
            }
            let key = join(parent, &name);
            if conformed.insert(name, self.value(value, schema, &key)?).is_some() {
                return Err(Error::input(format!("`{key}` is given twice"), "Keep one"));
            }
        }
        let mut required = form["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
        match required.find(|name| !conformed.contains_key(*name)) {
            Some(name) => Err(Error::input(format!("`{}` is missing", join(parent, name)), "Add it")),
            None => Ok(conformed.into()),
        }
    }

    fn unknown_key(&self, parent: &str, name: &str, known: &Map<String, Value>) -> Error {
        let likeness = |other: &&String| strsim::jaro_winkler(&plain(name), other);
        let nearest = known.keys().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let listed = known.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
        let fix = match (nearest, find_key(self.root, &plain(name), "")) {
            (Some(nearest), _) if likeness(&nearest) > 0.85 => format!("Did you mean `{nearest}`?"),
            (_, Some(elsewhere)) => format!("Check its indentation: did you mean `{elsewhere}`?"),
            (Some(nearest), None) => format!("The nearest is `{nearest}`; the keys here are {listed}"),
            (None, None) => "Remove it: there are no settings here".to_owned(),
        };
        Error::input(format!("unknown key `{}`", join(parent, name)), fix)
    }
}

/// The full key of a setting called `name`, anywhere under `schema`.
fn find_key(schema: &Value, name: &str, parent: &str) -> Option<String> {
    let keys = Forms::of(schema).keys()?;
    let deeper = || keys.iter().find_map(|(key, schema)| find_key(schema, name, &join(parent, key)));
    keys.contains_key(name).then(|| join(parent, name)).or_else(deeper)
}

fn number(text: &str, forms: &Forms<'_>) -> Option<Value> {
    let number: f64 = text.trim().replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())?;
    let holds = |keyword, test: fn(&f64, &f64) -> bool| {
        forms.bound(keyword).is_none_or(|bound| test(&number, &bound))
    };
    if !(holds("minimum", f64::ge) && holds("exclusiveMinimum", f64::gt) && holds("maximum", f64::le)) {
        return None;
    }
    match forms.typed("integer") {
        Some(_) => text
            .parse::<u64>()
            .ok()
            .or((number.fract() == 0.0 && number < 1e15).then_some(number as u64))
            .map(Value::from),
        None => forms.typed("number").map(|_| number.into()),
    }
}

fn wrong_value(key: &str, text: &str, forms: &Forms<'_>, schema: &Value) -> Error {
    let text: String = text.chars().take(80).collect();
    let meaning = schema["description"]
        .as_str()
        .map_or(String::new(), |meaning| format!(" It sets: {}", meaning.replace('\n', " ")));
    let usual = Some(&schema["default"]).filter(|usual| usual.is_number() || usual.is_string());
    let fix = usual.map_or("Change it.".to_owned(), |usual| {
        format!("Change it, or leave it out for {}.", usual.to_string().trim_matches('"'))
    });
    Error::input(
        format!("`{key}` is `{text}`, but must be {}", forms.expectation()),
        (fix + &meaning).trim_end_matches('.'),
    )
}
