//! Reads the table of `--sites` back, as a cover.

use serde::Deserialize;

use super::csv_output::from_cell;

#[derive(Deserialize)]
struct Map {
    features: Vec<Feature>,
}

#[derive(Deserialize)]
struct Feature {
    properties: Site,
}

#[derive(Deserialize)]
struct Site {
    vertex: String,
    role: Role,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Role {
    Chosen,
    Required,
    Protected,
    Other,
}

/// The labels of the sites that are in the cover. `None` if the text is no such table.
pub(super) fn chosen_sites(text: &str, delimiter: u8) -> Option<Vec<String>> {
    let sites: Vec<Site> = if text.trim_start().starts_with('{') {
        let map: Map = serde_json::from_str(text).ok()?;
        map.features.into_iter().map(|feature| feature.properties).collect()
    } else {
        let mut reader = csv::ReaderBuilder::new();
        let mut reader = reader.delimiter(delimiter).flexible(true).from_reader(text.as_bytes());
        reader.headers().ok()?.iter().find(|&name| name == "role")?;
        let unguarded = |site: Site| Site { vertex: from_cell(&site.vertex).into(), ..site };
        reader.deserialize().map(|site| site.ok().map(unguarded)).collect::<Option<_>>()?
    };
    if sites.len() > 1 && sites.iter().all(|site| site.vertex.is_empty()) {
        return None;
    }
    let chosen =
        sites.into_iter().filter(|site| matches!(site.role, Role::Chosen | Role::Required));
    Some(chosen.map(|site| site.vertex).collect())
}
