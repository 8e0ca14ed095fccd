//! What the reductions and the engines have in common.

pub(crate) mod adjacency;
pub(crate) mod bound;
pub(crate) mod crossover;
pub(crate) mod cubes;
pub(crate) mod greedy;
pub(crate) mod marked;
pub(crate) mod poll;
pub(crate) mod remainder;

#[allow(dead_code)]
pub(crate) fn knob(name: &str, default: f64) -> f64 {
    static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = KNOBS.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    all.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}
