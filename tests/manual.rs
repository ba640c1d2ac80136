//! The manual renders as Markdown, its links lead somewhere, and the works that it cites are listed.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Each with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|own| own == "md"));
    paths
        .chain(["README.md", "CHANGELOG.md"].map(|name| root().join(name)))
        .map(|path| (path.clone(), read(&path)))
        .collect()
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn parse(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_TABLES)
}

/// What GitHub would show as stray marks, or would drop.
fn faults(text: &str) -> Vec<String> {
    let (mut found, mut columns, mut is_code) = (Vec::new(), 0, false);
    for (event, range) in parse(text).into_offset_iter() {
        let source = &text[range];
        let is_fault = match event {
            Event::Start(Tag::CodeBlock(_)) | Event::End(TagEnd::CodeBlock) => {
                is_code = !is_code;
                false
            }
            Event::Start(Tag::Table(alignments)) => {
                columns = alignments.len();
                false
            }
            Event::Start(Tag::TableRow) => source.replace("\\|", "").matches('|').count() != columns + 1,
            Event::Text(words) => !is_code && words.contains(['|', '`', '*', ']']),
            Event::Html(tag) | Event::InlineHtml(tag) => !tag.starts_with("<img "),
            _ => false,
        };
        found.extend(is_fault.then(|| source.to_owned()));
    }
    found
}

/// As GitHub makes them from the headings.
fn anchors(text: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
    };
    let headings = parse(text)
        .into_offset_iter()
        .filter(|(event, _)| matches!(event, Event::Start(Tag::Heading { .. })));
    headings.map(|(_, range)| anchor(&text[range])).collect()
}

fn links(text: &str) -> Vec<String> {
    let of_event = |event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => vec![dest_url.to_string()],
        Event::Html(tags) | Event::InlineHtml(tags) => {
            tags.split("src=\"").skip(1).map(|rest| rest.split('"').next().unwrap().to_owned()).collect()
        }
        _ => Vec::new(),
    };
    parse(text).flat_map(of_event).filter(|link| !link.starts_with("http")).collect()
}

#[test]
fn every_page_renders() {
    for spoilt in ["| a | b |\n|---|−−|\n| 1 | 2 |", "| a |\n|---|\n| 1 | 2 |", "[a] (b)", "a <name>", "**a"]
    {
        assert!(!faults(spoilt).is_empty(), "{spoilt}");
    }
    for (path, text) in pages() {
        assert_eq!(faults(&text), [""; 0], "{}", path.display());
    }
}

#[test]
fn every_link_resolves_and_the_readme_lists_every_page() {
    let listed = links(&read(&root().join("README.md")));
    for (path, text) in pages() {
        let name = path.file_name().unwrap().display().to_string();
        assert!(
            name == "README.md" || listed.contains(&name) || listed.contains(&format!("docs/{name}")),
            "{name}"
        );
        for link in links(&text) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = path.with_file_name(if file.is_empty() { &name } else { file });
            assert!(target.exists(), "{name}: {link}");
            assert!(
                anchor.is_empty() || anchors(&read(&target)).iter().any(|own| own == anchor),
                "{name}: {link}"
            );
        }
    }
}

#[test]
fn every_work_that_is_cited_is_in_the_list_of_references() {
    let plain = |text: &str| text.replace(['(', ')', ',', ';', '.', ':'], "");
    let references = plain(&read(&root().join("docs/references.md")));
    let mut count = 0;
    for (path, text) in pages() {
        let text = plain(&text);
        for words in text.split_whitespace().collect::<Vec<_>>().windows(4) {
            let is_name =
                |word: &str| word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase);
            let has_authors =
                words[1..3] == ["et", "al"] || (is_name(words[0]) && words[1] == "and" && is_name(words[2]));
            if has_authors && words[3].len() == 4 && words[3].parse::<u32>().is_ok() {
                assert!(references.contains(&words.join(" ")), "{}: {words:?}", path.display());
                count += 1;
            }
        }
    }
    assert!(count > 80);
}
