//! `solve --certificate`.

use std::io;

use super::output_file::{OutputFile, SaveError};
use crate::graph::Instance;
use crate::solve::{Options, Progress, Solution, SolveError, Stop, certify, solve_with};

/// Why there is no certified solution.
#[derive(Debug, thiserror::Error)]
pub enum CertifyError {
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Save(#[from] SaveError),
}

/// A solution, and the bound that its certificate proves, unless it proves that there is no cover.
pub struct Certified {
    pub solution: Solution,
    pub bound: Option<u64>,
}

impl Certified {
    /// Solves in at most half of the time limit, and writes a certificate in the rest.
    pub fn solve(
        instance: &Instance,
        options: &Options,
        stop: &Stop,
        file: &OutputFile,
        on_progress: impl Fn(Progress) + Sync,
    ) -> Result<Self, CertifyError> {
        let (stop, started) = (&stop.child(options.time_limit), std::time::Instant::now());
        let solving =
            Options { time_limit: options.time_limit.map(|all| all / 2), ..options.clone() };
        let (mut solution, mut bound) = (solve_with(instance, &solving, stop, on_progress)?, None);
        file.write(|out| -> io::Result<()> {
            bound = certify(instance, &solution, options, stop, out)?;
            Ok(())
        })?;
        solution.slot_time += started.elapsed().saturating_sub(solution.elapsed);
        solution.elapsed = started.elapsed();
        Ok(Self { solution, bound })
    }

    /// Whether the certificate proves less than the solution states.
    pub fn falls_short(&self) -> bool {
        self.bound.is_some_and(|bound| bound < self.solution.lower_bound as u64)
    }
}
