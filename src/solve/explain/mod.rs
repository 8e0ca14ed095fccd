//! Why each vertex of a cover is in it: a layer over [`solve_with`], for any paths.
//!
//! One solve for each site would do. Most are saved, in three rounds:
//!
//! 1. Only the site's `surroundings` are solved again. That gives a cover without it, and often
//!    one that is as good.
//! 2. Solves that avoid the other sites, all at once, show which of them are in every best cover.
//!    Without such a site a cover costs at least one unit more.
//! 3. A site whose bounds still differ gets a solve of its whole component.

mod site;
mod surroundings;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use self::site::{Extra, Site};
use self::site::{Finding, Swap};
use self::surroundings::Surroundings;
use crate::graph::{Cost, Instance, Vertex, flags, members};
use crate::solve::local::solve_with;
use crate::solve::model::{Options, Progress, Solution, SolveError, Status, Stop, lock};

/// In the first round, so many vertices around a site may change.
const NEARBY: usize = 48;
/// The second round pays if it may settle at least so many sites.
const FEWEST_AT_ONCE: usize = 8;
/// A further solve first gets so many times as long as the first took, and then as many times that.
const PATIENCE: u32 = 8;
const LEAST_PATIENCE: Duration = Duration::from_millis(250);

/// A solution, and why it has each of its vertices.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// As [`solve`](crate::solve) gives it.
    pub solution: Solution,
    /// One for each vertex of the cover, in its order.
    pub sites: Vec<Site>,
    /// The time of all solves.
    pub elapsed: Duration,
}

/// Where a running [`explain_with`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExplainProgress {
    /// The cover is still being found.
    Solving(Progress),
    /// Its sites are being explained.
    Explaining {
        /// How many have an exact answer.
        settled: usize,
        /// How many there are.
        sites: usize,
    },
}

/// Solves, and tells for each vertex of the cover what a best cover costs more without it.
///
/// [`Options::time_limit`] is for all of that, and the first solve gets half. Sites that are not
/// settled by then have bounds. [`Options::budget`] is ignored.
///
/// ```
/// use pathcut::{Extra, Graph, Options};
///
/// let path = Graph::from_edges(7, (1..7).map(|v| (v - 1, v)))?;
/// let explanation = pathcut::explain(&path.into(), &Options::default())?;
/// let middle = &explanation.sites[0];
/// assert_eq!((middle.vertex, middle.extra_without), (3, Extra::Exactly(1)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As [`solve`](crate::solve).
pub fn explain(instance: &Instance, options: &Options) -> Result<Explanation, SolveError> {
    explain_with(instance, options, &Stop::default(), |_| {})
}

/// As [`explain`], but `stop` can end it early, and `on_progress` hears how far it is.
///
/// # Errors
/// As [`solve`](crate::solve).
pub fn explain_with(
    instance: &Instance,
    options: &Options,
    stop: &Stop,
    on_progress: impl Fn(ExplainProgress) + Sync,
) -> Result<Explanation, SolveError> {
    let (started, time_up) = (Instant::now(), stop.child(options.time_limit));
    let time_limit = options.time_limit.map(|all| all / 2);
    let first = Options { budget: None, time_limit, ..options.clone() };
    let solution =
        solve_with(instance, &first, stop, |now| on_progress(ExplainProgress::Solving(now)))?;
    let threads = options.threads.clamp(1, options.max_slots.map_or(usize::MAX, Into::into));
    let study = Study {
        instance,
        in_cover: flags(instance.graph().vertex_count(), &solution.cover),
        slack: instance.cost_of(&solution.cover).saturating_sub(solution.lower_bound),
        options: Options {
            seed: options.seed,
            memory_limit: options.memory_limit / threads,
            time_limit: Some((PATIENCE * solution.elapsed).max(LEAST_PATIENCE)),
            ..Options::default()
        },
        threads,
        stop: time_up,
        settled: AtomicUsize::new(0),
        on_settled: &|settled| {
            on_progress(ExplainProgress::Explaining { settled, sites: solution.cover.len() });
        },
    };
    let sites = study.run(&solution.cover, stop)?;
    Ok(Explanation { solution, sites, elapsed: started.elapsed() })
}

struct Study<'a> {
    instance: &'a Instance,
    in_cover: Vec<bool>,
    /// The cover may cost so much more than a best one.
    slack: Cost,
    /// For each further solve.
    options: Options,
    threads: usize,
    stop: Stop,
    settled: AtomicUsize,
    on_settled: &'a (dyn Fn(usize) + Sync),
}

impl Study<'_> {
    /// Paths are quick to find, so only a `cancel` keeps a site from having its own.
    fn run(mut self, cover: &[Vertex], cancel: &Stop) -> Result<Vec<Site>, SolveError> {
        let mut around = Surroundings::new(self.instance, &self.in_cover);
        let finding =
            |&v: &Vertex| Finding::new(v, around.own_path(v, cancel), self.instance.is_required(v));
        let mut findings: Vec<Finding> = cover.iter().map(finding).collect();
        self.count_settled(findings.iter().filter(|finding| !self.is_open(finding)).count());
        self.solve_around(&mut findings, NEARBY)?;
        // Otherwise no solve without a site would be proven either.
        if self.slack == 0 {
            self.avoid_together(&mut findings)?;
            while !self.stop.has_fired() && findings.iter().any(|finding| self.is_open(finding)) {
                if !self.solve_around(&mut findings, usize::MAX)? {
                    break;
                }
                self.options.time_limit = self.options.time_limit.map(|time| PATIENCE * time);
            }
        }
        Ok(findings.into_iter().map(|finding| finding.into_site(self.slack)).collect())
    }

    fn is_open(&self, finding: &Finding) -> bool {
        matches!(finding.extra(self.slack), Extra::Between { .. })
    }

    fn count_settled(&self, more: usize) {
        (self.on_settled)(self.settled.fetch_add(more, Relaxed) + more);
    }

    /// Solves without each open site, with about `most` vertices around it free to change. Returns
    /// whether any solve ran out of its time.
    fn solve_around(&self, findings: &mut [Finding], most: usize) -> Result<bool, SolveError> {
        let open = Mutex::new(findings.iter_mut().filter(|finding| self.is_open(finding)));
        let next = || lock(&open).next().filter(|_| !self.stop.has_fired());
        let work = || -> Result<bool, SolveError> {
            let mut around = Surroundings::new(self.instance, &self.in_cover);
            std::iter::from_fn(next).try_fold(false, |any_timed_out, finding| {
                let timed_out = around.solve_without(finding, most, &self.options, &self.stop)?;
                self.count_settled(usize::from(!self.is_open(finding)));
                Ok(any_timed_out || timed_out)
            })
        };
        std::thread::scope(|scope| {
            // If the system has no more threads to give, those that run do the work.
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.threads).filter_map(spawn).collect();
            others.into_iter().fold(work(), |timed_out, other| {
                let other = other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                Ok(timed_out? | other?)
            })
        })
    }

    /// Asks for a best cover with the fewest open sites, until one has all of them.
    fn avoid_together(&self, findings: &mut [Finding]) -> Result<(), SolveError> {
        let (instance, unit) = (self.instance, self.instance.cost_unit());
        let (cover, count) = (members(&self.in_cover), self.in_cover.len());
        loop {
            let is_doubtful = |finding: &&mut Finding| self.is_open(finding) && finding.least == 0;
            let mut open: Vec<_> = findings.iter_mut().filter(is_doubtful).collect();
            let hopes = open.iter().filter(|finding| finding.most(0) == Some(unit)).count();
            if hopes < FEWEST_AT_ONCE || self.stop.has_fired() {
                return Ok(());
            }
            let is_avoided = flags(count, &Vec::from_iter(open.iter().map(|open| open.vertex)));
            let others = instance.graph().vertices().filter(|&v| !is_avoided[v as usize]);
            let options = Options {
                preferred: Some(others.collect()),
                start_cover: Some(cover.clone()),
                threads: self.threads,
                // It stands for so many solves.
                time_limit: self
                    .options
                    .time_limit
                    .map(|time| time * (hopes / FEWEST_AT_ONCE) as u32),
                ..self.options.clone()
            };
            let other = solve_with(instance, &options, &self.stop, |_| {})?;
            let in_other = flags(count, &other.cover);
            let has_all = open.iter().all(|finding| in_other[finding.vertex as usize]);
            for finding in &mut open {
                if !in_other[finding.vertex as usize] {
                    finding.offer(Swap::at(finding.vertex, instance, [&self.in_cover, &in_other]));
                } else if has_all && other.status == Status::Optimal {
                    finding.least = unit;
                }
            }
            self.count_settled(open.iter().filter(|finding| !self.is_open(finding)).count());
            if has_all || instance.cost_of(&other.cover) > instance.cost_of(&cover) {
                return Ok(());
            }
        }
    }
}
