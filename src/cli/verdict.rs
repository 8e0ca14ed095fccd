//! What `verify` found of one graph, as text and as JSON.

use serde::Serialize;

use super::covers::Rejection;
use super::render::{Exact, counted, escape_controls, escape_controls_in_json, for_paths};
use crate::format::Decimal;
use crate::graph::{PathCount, PathKind};

#[derive(Default)]
pub(super) struct Verdict {
    pub name: String,
    pub path_kind: Option<PathKind>,
    /// These three are unknown if the cover cannot be read.
    pub size: Option<usize>,
    pub cost: Option<Decimal>,
    pub uncovered: Option<PathCount>,
    pub rejection: Option<Rejection>,
    /// If one was given: its bound, unless it proves that there is no cover, or why it is refused.
    pub certificate: Option<Result<Option<Decimal>, String>>,
}

impl Verdict {
    pub fn rejected(name: &str, rejection: Rejection) -> Self {
        Self { name: name.into(), rejection: Some(rejection), ..Self::default() }
    }

    pub fn is_valid(&self) -> bool {
        self.rejection.is_none() && !matches!(self.certificate, Some(Err(_)))
    }

    pub fn text(&self) -> String {
        let (size, paths) = (self.size.unwrap_or(0), for_paths(self.path_kind));
        let cost = self.cost.map(|cost| format!(", cost {cost}")).unwrap_or_default();
        let cover = format!("a cover of {}{paths}{cost}", counted(size, "vertex", "vertices"));
        let missed = match self.uncovered {
            Some(PathCount { paths: paths @ 2.., is_capped }) => {
                format!(
                    " ({}{paths} paths are not covered)",
                    if is_capped { "at least " } else { "" }
                )
            }
            _ => String::new(),
        };
        let own = self.cost.unwrap_or(Decimal::new(size as u64, 0));
        let verdict = match (&self.rejection, &self.certificate) {
            (Some(cause @ Rejection::Undecided), _) => format!("undecided, {cause}"),
            (Some(_), Some(Ok(None))) => {
                "invalid, and it is certified that there is no cover".into()
            }
            (Some(cause), _) => format!("invalid, {cause}{missed}"),
            (None, Some(Err(cause))) => format!("invalid certificate, {}", escape_controls(cause)),
            (None, Some(Ok(Some(bound)))) if *bound == own => {
                format!("valid, {cover}, certified optimal")
            }
            (None, Some(Ok(Some(bound)))) => {
                format!("valid, {cover}, certified lower bound {bound}")
            }
            (None, _) => format!("valid, {cover}"),
        };
        format!("{}: {verdict}\n", escape_controls(&self.name))
    }

    pub fn json(&self) -> String {
        #[derive(Serialize)]
        struct Line<'a> {
            name: &'a str,
            valid: bool,
            size: Option<usize>,
            #[serde(skip_serializing_if = "Option::is_none")]
            cost: Option<Exact>,
            uncovered_paths: Option<u64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            uncovered_paths_capped: Option<bool>,
            #[serde(skip_serializing_if = "Option::is_none")]
            certified_bound: Option<Exact>,
            #[serde(skip_serializing_if = "Option::is_none")]
            certified_infeasible: Option<bool>,
            #[serde(skip_serializing_if = "Option::is_none")]
            error: Option<String>,
        }
        let certified = self.certificate.clone().transpose();
        let line = Line {
            name: &self.name,
            valid: self.is_valid(),
            size: self.size,
            cost: self.cost.map(Exact),
            uncovered_paths: self.uncovered.map(|count| count.paths),
            uncovered_paths_capped: self
                .uncovered
                .and_then(|count| count.is_capped.then_some(true)),
            certified_bound: certified.clone().ok().flatten().flatten().map(Exact),
            certified_infeasible: (certified == Ok(Some(None))).then_some(true),
            error: self.rejection.as_ref().map(ToString::to_string).or(certified.err()),
        };
        escape_controls_in_json(serde_json::to_string(&line).unwrap_or_default()) + "\n"
    }
}
