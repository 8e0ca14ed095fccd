//! The SAT solver, with fresh variables, a stop signal and a count of its work.

use crate::solve::model::Stop;

pub(crate) type Literal = i32;

/// The effort that passes between two of the solver's looks at the stop signal, roughly.
const EFFORT_PER_LOOK: u64 = 30_000;

#[derive(Default)]
struct Watch {
    stop: Stop,
    effort: u64,
    effort_limit: u64,
}

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        self.effort += EFFORT_PER_LOOK;
        self.effort > self.effort_limit || self.stop.has_fired()
    }
}

#[derive(Default)]
pub(crate) struct Formula {
    solver: cadical::Solver<Watch>,
    variables: Literal,
    pub calls: u64,
}

impl Formula {
    pub fn fresh(&mut self) -> Literal {
        self.variables += 1;
        self.variables
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.solver.add_clause(clause);
    }

    /// From now on, calls give up once they have spent `effort` together, or `stop` fires.
    pub fn allow(&mut self, effort: u64, stop: &Stop) {
        self.solver.set_callbacks(Some(Watch {
            stop: stop.clone(),
            effort: 0,
            effort_limit: effort,
        }));
    }

    /// Whether the assumptions can hold, or `None` if it gave up, as it does after `conflicts`.
    pub fn solve(&mut self, assumptions: &[Literal], conflicts: Option<i32>) -> Option<bool> {
        let watch = self.solver.get_callbacks()?;
        watch.effort += 100 * assumptions.len() as u64;
        if cadical::Callbacks::terminate(watch) {
            return None;
        }
        self.calls += 1;
        self.solver.set_limit("conflicts", conflicts.unwrap_or(-1)).ok()?;
        self.solver.solve_with(assumptions.iter().copied())
    }

    /// After a "no": those of the assumptions that the proof used.
    pub fn core(&self, assumptions: &[Literal]) -> Vec<Literal> {
        assumptions.iter().copied().filter(|&literal| self.solver.failed(literal)).collect()
    }

    /// After a "yes": whether the literal is true.
    pub fn holds(&self, literal: Literal) -> bool {
        self.solver.value(literal) == Some(true)
    }
}
