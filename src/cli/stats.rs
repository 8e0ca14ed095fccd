//! What the solver did, as text and as JSON.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::solve::{MethodStats, Stats};

/// A table of the methods, the slowest first, then the rules, and what finished the proof.
pub(super) fn lines(stats: &Stats) -> Vec<String> {
    let mut methods: Vec<_> = stats.methods.iter().collect();
    methods.sort_by_key(|(_, method)| Reverse(method.time));
    let mut lines = Vec::new();
    if !methods.is_empty() {
        lines.push(format!("{:<20}{:>14}{:>11}", "method", "nodes", "seconds"));
    }
    for (name, MethodStats { nodes, time }) in methods {
        lines.push(format!("{name:<20}{nodes:>14}{:>11.3}", time.as_secs_f64()));
    }
    let mut rules: Vec<_> = stats.rules.iter().collect();
    // The reductions come first, and then the paper's rules in their order.
    rules.sort_by_key(|(name, _)| name.trim_end_matches('b').parse::<u8>().ok());
    let rules: Vec<_> = rules.iter().map(|(name, times)| format!("{name} ×{times}")).collect();
    if !rules.is_empty() {
        lines.push(format!("rules: {}", rules.join(", ")));
    }
    lines.extend(stats.finished_by.as_ref().map(|name| format!("proof finished by: {name}")));
    lines
}

#[derive(Serialize)]
pub(super) struct Json<'a> {
    engines: &'a BTreeSet<String>,
    search_nodes: u64,
    rules: &'a BTreeMap<String, u64>,
    #[serde(flatten)]
    details: Option<Details<'a>>,
}

#[derive(Serialize)]
struct Details<'a> {
    methods: BTreeMap<&'a str, MethodJson>,
    finished_by: Option<&'a str>,
}

#[derive(Serialize)]
struct MethodJson {
    nodes: u64,
    seconds: f64,
}

impl<'a> Json<'a> {
    pub fn new(stats: &'a Stats, has_details: bool) -> Self {
        let Stats { engines, search_nodes, rules, methods, finished_by } = stats;
        let methods = methods.iter().map(|(name, &MethodStats { nodes, time })| {
            (name.as_str(), MethodJson { nodes, seconds: time.as_micros() as f64 / 1e6 })
        });
        let details =
            || Details { methods: methods.collect(), finished_by: finished_by.as_deref() };
        Self { engines, search_nodes: *search_nodes, rules, details: has_details.then(details) }
    }
}
