//! `explain`: why each vertex of a cover is in it.

use std::io::{self, Write};
use std::slice;

use serde::Serialize;

use super::args::ExplainArgs;
use super::jobs::Jobs;
use super::progress::ProgressLine;
use super::record::Record;
use super::render::{
    Exact, JsonHead, counted, escape_controls, escape_controls_in_json, listed, path_text, summary,
};
use super::sources::Sources;
use super::{Failure, Outcome, interrupt, print, say, say_notes};
use crate::format::{Decimal, Input};
use crate::graph::Vertex;
use crate::solve::{ExplainProgress, Extra, Options, Site, Status, explain_with};

pub(super) fn run(args: &ExplainArgs) -> Result<Outcome, Failure> {
    if args.job.budget.is_some() {
        return Err(Failure::WrongCall(
            "explain takes no --budget: it explains a best cover".into(),
        ));
    }
    let (read, files) = (args.read.options(), slice::from_ref(&args.graph));
    let jobs = Jobs::new(&args.job, files, &read)?;
    let mut all_answered = true;
    for entry in Sources::new(files, read) {
        let explained = jobs.prepare(entry).and_then(|(input, options)| {
            if !args.quiet {
                say_notes(&input);
            }
            explain(input, &Options { threads: args.job.threads(), ..options }, args.quiet)
        });
        let explained = explained.unwrap_or_else(|failed| {
            say("error", failed.error_message());
            Explained { record: *failed, sites: None }
        });
        all_answered &= explained.record.is_answer();
        let mut output = Vec::new();
        let written =
            if args.json { explained.json(&mut output) } else { explained.text(&mut output) };
        written.map_err(Failure::Output)?;
        print(&output)?;
        if interrupt::catch().is_cancelled() {
            say("interrupted", "what was not finished has bounds, or no result");
            return Ok(Outcome::Unanswered);
        }
    }
    Ok(Outcome::answered_if(all_answered))
}

fn explain(input: Input, options: &Options, quiet: bool) -> Result<Explained, Box<Record>> {
    let (progress, name) = (ProgressLine::on_terminal(quiet), &input.name);
    progress.start();
    let explained = explain_with(&input.instance, options, interrupt::catch(), |now| match now {
        ExplainProgress::Solving(now) => progress.show_solving(&input, now),
        ExplainProgress::Explaining { settled, sites } => {
            progress.show_text(&format!("{settled} of {sites} sites explained  {name}"));
        }
    });
    progress.finish();
    let explanation =
        explained.map_err(|error| Record::failed_for(&input, error.with_labels(&input.labels)))?;
    let mut record = Record::solved(&input, options, explanation.solution);
    (record.elapsed, record.budget) = (explanation.elapsed, None);
    Ok(Explained { record, sites: Some((input, explanation.sites)) })
}

struct Explained {
    record: Record,
    /// `None` for a graph that failed.
    sites: Option<(Input, Vec<Site>)>,
}

impl Explained {
    fn text(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let Some((input, sites)) = &self.sites else { return Ok(()) };
        writeln!(out, "{}: {}", escape_controls(&input.name), summary(&self.record))?;
        for site in sites {
            let vertex = listed(&input.labels.get(site.vertex)).into_owned();
            let path = site.path.as_ref().map(|path| path_text(&labels(input, path)));
            let path = path.map(|path| format!("only it meets {path}"));
            let parts = Vec::from_iter(path.into_iter().chain([without(input, site)]));
            writeln!(out, "  {vertex}: {}", parts.join("; "))?;
        }
        self.bounded().map_or(Ok(()), |note| writeln!(out, "  {note}"))
    }

    fn json(&self, out: &mut Vec<u8>) -> io::Result<()> {
        #[derive(Serialize)]
        struct Line<'a> {
            #[serde(flatten)]
            head: JsonHead<'a>,
            #[serde(skip_serializing_if = "Option::is_none")]
            lower_bound: Option<Exact>,
            #[serde(skip_serializing_if = "Option::is_none")]
            protected_path: Option<&'a [String]>,
            #[serde(skip_serializing_if = "Option::is_none")]
            error: Option<&'a str>,
            #[serde(skip_serializing_if = "Vec::is_empty")]
            notes: Vec<String>,
            sites: Vec<SiteJson>,
        }
        let record = &self.record;
        let is_open = record.cover.is_some() && record.status != Status::Optimal;
        let sites = self
            .sites
            .iter()
            .flat_map(|(input, all)| all.iter().map(|site| SiteJson::new(input, site)));
        let line = Line {
            head: JsonHead::of(record),
            lower_bound: is_open.then(|| Exact(record.bound_as_read())),
            protected_path: record.protected_path.as_deref(),
            error: record.error.as_deref(),
            notes: self.bounded().into_iter().collect(),
            sites: sites.collect(),
        };
        writeln!(out, "{}", escape_controls_in_json(serde_json::to_string(&line)?))
    }

    /// Says how many sites have no exact answer, if any.
    fn bounded(&self) -> Option<String> {
        let is_open = |site: &&Site| matches!(site.extra_without, Extra::Between { .. });
        let count = self.sites.as_ref()?.1.iter().filter(is_open).count();
        let sites = counted(count, "site has", "sites have");
        (count > 0)
            .then(|| format!("{sites} only bounds, as the search ended early: see --time-limit"))
    }
}

#[derive(Serialize)]
struct SiteJson {
    vertex: String,
    path: Option<Vec<String>>,
    extra_without: Option<Exact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extra_bounds: Option<[Option<Exact>; 2]>,
    replacements: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    also_dropped: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    required: bool,
}

impl SiteJson {
    fn new(input: &Input, site: &Site) -> Self {
        let amount = |units| Some(Exact(Decimal::new(units, input.cost_decimals)));
        let (extra_without, extra_bounds) = match site.extra_without {
            Extra::Exactly(extra) => (amount(extra), None),
            Extra::Between { least, most } => (None, Some([amount(least), most.and_then(amount)])),
            Extra::NoCover => (None, None),
        };
        Self {
            vertex: input.labels.get(site.vertex).into(),
            path: site.path.as_ref().map(|path| labels(input, path)),
            extra_without,
            extra_bounds,
            replacements: labels(input, &site.replacements),
            also_dropped: labels(input, &site.also_dropped),
            required: input.instance.is_required(site.vertex),
        }
    }
}

/// What happens without the site, in a few words.
fn without(input: &Input, site: &Site) -> String {
    let amount = |units| Decimal::new(units, input.cost_decimals);
    let extra = match site.extra_without {
        Extra::NoCover if input.instance.is_required(site.vertex) => {
            return "it is required".into();
        }
        Extra::NoCover => return "there is no cover without it".into(),
        Extra::Exactly(0) => "as good".into(),
        Extra::Exactly(extra) => format!("{} more", amount(extra)),
        Extra::Between { least, most: Some(most) } => {
            format!("{} to {} more", amount(least), amount(most))
        }
        Extra::Between { least, most: None } => format!("at least {} more", amount(least)),
    };
    let steps = [("add", &site.replacements), ("drop", &site.also_dropped)];
    let steps =
        steps.into_iter().filter(|(_, vertices)| !vertices.is_empty()).map(|(verb, vertices)| {
            let all = Vec::from_iter(
                labels(input, vertices).iter().map(|label| listed(label).into_owned()),
            );
            format!("{verb} {}", all.join(", "))
        });
    match Vec::from_iter(steps).join("; ") {
        steps if steps.is_empty() => format!("{extra} without it"),
        steps => format!("{extra} without it ({steps})"),
    }
}

fn labels(input: &Input, vertices: &[Vertex]) -> Vec<String> {
    vertices.iter().map(|&v| input.labels.get(v).into()).collect()
}
