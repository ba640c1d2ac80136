//! Generates `docs/settings.md` from the schema, and fails if the page is out of date.

use super::keys::Config;
use super::schema::{self, Forms};
use serde_json::{Map, Value};
use std::collections::HashMap;

const PREAMBLE: &str = "# Settings

This page lists every key of a config, and [Configs](configs.md) tells how they combine. A default is the stage's own, and
a pipeline may set another. The page is generated from the source, by `UPDATE_DOCS=1 scripts/test`.
";

/// The most letters in a cell that lists a setting's choices, and in one that tells its meaning.
const LONGEST_LIST: usize = 70;
const LONGEST_MEANING: usize = 300;

/// The description of the setting itself, and then that of its keys as a whole.
fn description(schema: &Value) -> String {
    let forms = Forms::of(schema);
    let inner = forms.typed("object").or(forms.typed("array").map(|list| &list["items"]));
    let inner = inner.filter(|inner| Forms::of(inner).words().is_empty());
    let description = schema["description"].as_str().filter(|text| !text.starts_with("A value, or the word"));
    let mut texts: Vec<&str> =
        description.into_iter().chain(inner.and_then(|inner| inner["description"].as_str())).collect();
    texts.dedup();
    texts.join(" ").replace('\n', " ")
}

/// The keys of a map, or those of each entry of a map whose keys the user names.
fn keys_of(schema: &Value) -> Option<(&Map<String, Value>, &str)> {
    let forms = Forms::of(schema);
    let of_entry = || Forms::of(&forms.typed("object")?["additionalProperties"]).keys();
    forms.keys().map(|keys| (keys, "")).or_else(|| Some((of_entry()?, ".NAME")))
}

/// A setting's row, and the table of its choices if they have meanings.
fn row(name: &str, schema: &Value) -> (String, String) {
    let forms = Forms::of(schema);
    let meaning = description(schema);
    let is_sentence = meaning.ends_with('.') && !meaning.starts_with(char::is_lowercase);
    assert!(is_sentence, "the documentation of `{name}` is not a whole sentence");
    let mut words = forms.words();
    words.retain(|(word, text)| !["off", "auto"].contains(word) && !text.is_empty());
    let default = match &schema["default"] {
        Value::Null => String::new(),
        value => format!("`{}`", value.to_string().replace('"', "")),
    };
    if words.is_empty() {
        assert!(meaning.len() < LONGEST_MEANING, "the meaning of `{name}` is too long for a table");
        return (format!("| `{name}` | {default} | {} | {meaning} |\n", forms.expectation()), String::new());
    }
    let choice = |(word, text): &(&str, &str)| format!("| `{word}` | {} |\n", text.replace('\n', " "));
    let choices =
        format!("\n| `{name}` | Means |\n|---|---|\n{}", words.iter().map(choice).collect::<String>());
    let is_brief = forms.expectation().len() < LONGEST_LIST || words.len() < forms.words().len();
    let takes = if is_brief { forms.expectation() } else { "a name from its table below".to_owned() };
    (format!("| `{name}` | {default} | {takes} | {meaning} |\n"), choices)
}

/// `tables` has each table so far, with its key, so that none is printed twice.
fn section(page: &mut String, tables: &mut HashMap<String, String>, key: &str, schema: &Value) {
    let Some((keys, entry)) = keys_of(schema) else { return };
    if key.is_empty() {
        *page += "\n## Top level\n";
    } else {
        assert!(!description(schema).is_empty(), "`{key}` has no documentation");
        *page += &format!("\n## `{key}{entry}`\n\n{}\n", description(schema));
    }
    let (nested, plain): (Vec<_>, Vec<_>) = keys.iter().partition(|(_, schema)| keys_of(schema).is_some());
    if !plain.is_empty() {
        let (rows, choices): (String, String) = plain.iter().map(|(name, schema)| row(name, schema)).unzip();
        let table = format!("\n| Key | Default | Takes | Meaning |\n|---|---|---|---|\n{rows}{choices}");
        let first = tables.entry(table.clone()).or_insert_with(|| key.to_owned());
        *page += &if first == key {
            table
        } else {
            format!("\nIts keys are those of [`{first}`](#{}).\n", first.replace('.', ""))
        };
    }
    for (name, schema) in nested {
        section(page, tables, format!("{key}.{name}").trim_start_matches('.'), schema);
    }
}

#[test]
fn every_setting_is_documented_in_the_manual() {
    let mut page = PREAMBLE.to_owned();
    section(&mut page, &mut HashMap::new(), "", &schema::of::<Config>());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/settings.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "docs/settings.md is out of date: run `UPDATE_DOCS=1 scripts/test`"
    );
}
