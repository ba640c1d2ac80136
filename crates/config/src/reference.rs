//! Generates `docs/settings.md` from the schema, and fails if the page is out of date.

use super::keys::Config;
use super::schema::{self, Forms};
use serde_json::Value;

const PREAMBLE: &str = "# Settings

Every key of a config. [Configs](configs.md) tells how they combine. The defaults are a stage's own;
a pipeline may set others. This page is generated from the source: after changing a setting, run
`UPDATE_DOCS=1 scripts/test`.
";

fn description(schema: &Value) -> String {
    let forms = Forms::of(schema);
    let inner = forms.typed("object").or(forms.typed("array").map(|list| &list["items"]));
    let own = schema["description"].as_str().filter(|text| !text.starts_with("A value, or the word"));
    let mut texts: Vec<&str> =
        own.into_iter().chain(inner.and_then(|inner| inner["description"].as_str())).collect();
    texts.dedup();
    texts.join(" ").replace('\n', " ")
}

fn section(page: &mut String, key: &str, schema: &Value) {
    let Some(keys) = Forms::of(schema).keys() else { return };
    let title = if key.is_empty() { "Top level".to_owned() } else { format!("`{key}`") };
    let (nested, plain): (Vec<_>, Vec<_>) =
        keys.iter().partition(|(_, schema)| Forms::of(schema).keys().is_some());
    *page += &format!("\n## {title}\n");
    if !description(schema).is_empty() {
        *page += &format!("\n{}\n", description(schema));
    }
    if !plain.is_empty() {
        *page += "\n| Key | Default | Takes | Meaning |\n|---|---|---|---|\n";
    }
    for (name, schema) in plain {
        let (forms, mut meaning) = (Forms::of(schema), description(schema));
        assert!(!meaning.is_empty(), "`{key}.{name}` has no documentation");
        for (word, text) in forms
            .words()
            .into_iter()
            .filter(|(word, text)| !["off", "auto"].contains(word) && !text.is_empty())
        {
            meaning += &format!(" `{word}`: {}", text.replace('\n', " "));
        }
        let default = if schema["default"].is_null() {
            String::new()
        } else {
            format!("`{}`", schema["default"].to_string().replace('"', ""))
        };
        *page += &format!("| `{name}` | {default} | {} | {meaning} |\n", forms.expectation());
    }
    for (name, schema) in nested {
        section(page, format!("{key}.{name}").trim_start_matches('.'), schema);
    }
}

#[test]
fn every_setting_is_documented_in_the_manual() {
    let mut page = PREAMBLE.to_owned();
    section(&mut page, "", &schema::of::<Config>());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/settings.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "docs/settings.md is out of date: run `UPDATE_DOCS=1 scripts/test`"
    );
}
