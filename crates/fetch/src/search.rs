//! Finding granules in NASA's Common Metadata Repository.

use super::client::{Client, Failure, header, is_private, patiently};
use icemass_core::{Error, Result};
use serde_json::Value;
use std::collections::BTreeMap;
use url::Url;

/// The most that the repository allows.
const PAGE: usize = 2000;
/// ATL06 has some 40,000 granules over Greenland.
const MAX_PAGES: usize = 500;
const MAX_PAGE_BYTES: u64 = 200 << 20;

pub(super) struct Granule {
    pub(super) url: Url,
    /// NaN if the repository does not say.
    pub(super) megabytes: f64,
}

/// A name that can only be a plain, visible file in the folder.
fn safe_name(url: &Url) -> Option<&str> {
    let name = url.path_segments()?.next_back()?;
    let is_plain =
        name.len() <= 200 && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-+".contains(&byte));
    (is_plain && name.starts_with(|c: char| c.is_ascii_alphanumeric())).then_some(name)
}

fn granule(entry: &Value) -> Option<(String, Granule)> {
    let is_data = |link: &&Value| {
        link["rel"].as_str().is_some_and(|rel| rel.ends_with("/data#"))
            && link["inherited"] != true
            && !link["title"].as_str().unwrap_or_default().to_lowercase().contains("opendap")
    };
    let urls = entry["links"]
        .as_array()?
        .iter()
        .filter(is_data)
        .filter_map(|link| Url::parse(link["href"].as_str()?).ok());
    let url = urls
        .filter(is_private)
        .find(|url| safe_name(url).is_some_and(|name| !name.to_lowercase().ends_with(".xml")))?;
    let size = &entry["granule_size"];
    let megabytes = size.as_f64().or_else(|| size.as_str()?.parse().ok()).unwrap_or(f64::NAN);
    Some((safe_name(&url)?.to_owned(), Granule { url, megabytes }))
}

/// Every granule that matches a query, by file name.
pub(super) fn granules(
    client: &Client,
    query: &[(&str, String)],
    warnings: &mut Vec<String>,
) -> Result<BTreeMap<String, Granule>> {
    let mut url = client.search.clone();
    let order = [
        ("sort_key[]", "start_date"),
        ("sort_key[]", "producer_granule_id"),
        ("page_size", &PAGE.to_string()),
    ];
    url.query_pairs_mut().extend_pairs(query).extend_pairs(order);
    let mut found = BTreeMap::new();
    let mut listed = 0;
    let mut unusable = 0;
    let mut after = None::<String>;
    for _ in 0..MAX_PAGES {
        let headers: Vec<_> =
            [("Client-Id", Some("icemass".to_owned())), ("CMR-Search-After", after.clone())]
                .into_iter()
                .filter_map(|(name, value)| Some((name, value?)))
                .collect();
        let (entries, hits, next) = patiently(|| {
            let mut answer = client.get(&url, &headers)?;
            let partial = |why: &str| Failure::Passing(why.to_owned(), None);
            if ["cmr-timed-out", "cmr-time-out"].iter().any(|name| header(&answer, name) == Some("true")) {
                return Err(partial("the search ran out of time"));
            }
            let text =
                answer.body_mut().with_config().limit(MAX_PAGE_BYTES).read_to_string().unwrap_or_default();
            let Some(Value::Array(entries)) = serde_json::from_str::<Value>(&text)
                .ok()
                .and_then(|mut page| Some(page.pointer_mut("/feed/entry")?.take()))
            else {
                return Err(partial("the search's answer is not a list of granules"));
            };
            Ok((
                entries,
                header(&answer, "cmr-hits").and_then(|hits| hits.parse::<usize>().ok()),
                header(&answer, "cmr-search-after").map(str::to_owned),
            ))
        })?;
        listed += entries.len();
        for entry in &entries {
            match granule(entry) {
                Some((name, granule)) => drop(found.entry(name).or_insert(granule)),
                None => unusable += 1,
            }
        }
        if entries.is_empty()
            || next.is_none()
            || next == after
            || hits.map_or(entries.len() < PAGE, |hits| listed >= hits)
        {
            if let Some(hits) = hits.filter(|&hits| listed < hits) {
                return Err(Error::other(
                    format!("the search counts {hits} granules, but listed {listed}"),
                    "Run it again later",
                ));
            }
            warnings.extend((unusable > 0).then(|| {
                format!("{unusable} granules have no encrypted link to a plain file name, and are left out")
            }));
            return Ok(found);
        }
        after = next;
    }
    Err(Error::input(
        format!("the search finds over {} granules", MAX_PAGES * PAGE),
        "Narrow `period` or the region",
    ))
}
