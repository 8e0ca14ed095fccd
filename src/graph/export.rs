//! Writes an instance as a model for another solver: a variable for each vertex, which is 1 if it is
//! cut, and a constraint for each path. It is the plainest model, and so the easiest to trust.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;

use super::{Instance, Vertex};

/// The most vertices on all paths together, which make a file of about a gigabyte.
const MOST_TERMS: usize = 100_000_000;
/// Some seconds' worth.
const MOST_STEPS: u64 = 1_000_000_000;

/// A format of models. Vertex v, counted from 0, is variable v + 1 in both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// Weighted MaxSAT, as the MaxSAT Evaluations have had it since 2022.
    Wcnf,
    /// An integer program in CPLEX's LP format.
    Lp,
}

/// Why no model was written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// Nothing has been written.
    #[error("the graph has too many paths to list: together they may have {MOST_TERMS} vertices")]
    TooManyPaths,
    /// A write failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Instance {
    /// Writes a model whose optimum is that of this instance.
    ///
    /// # Errors
    /// If the paths are too many to list, or a write fails.
    pub fn export(&self, format: ModelFormat, out: impl Write) -> Result<(), ExportError> {
        let mut terms = 0;
        let counted = self.list_paths(&[], MOST_STEPS, |path| {
            terms += path.len();
            if terms > MOST_TERMS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if counted.is_break() {
            return Err(ExportError::TooManyPaths);
        }
        let out = &mut BufWriter::new(out);
        match format {
            ModelFormat::Wcnf => self.write_wcnf(out)?,
            ModelFormat::Lp => self.write_lp(out)?,
        }
        Ok(out.flush()?)
    }

    fn write_paths(&self, mut write: impl FnMut(&[Vertex]) -> io::Result<()>) -> io::Result<()> {
        let mut outcome = Ok(());
        let _ = self.list_paths(&[], u64::MAX, |path| {
            outcome = write(path);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome
    }

    fn write_wcnf(&self, out: &mut impl Write) -> io::Result<()> {
        for v in self.graph().vertices() {
            match self.cost(v) {
                _ if self.is_protected(v) => writeln!(out, "h -{} 0", v + 1)?,
                0 => {}
                cost => writeln!(out, "{cost} -{} 0", v + 1)?,
            }
        }
        self.required().into_iter().try_for_each(|v| writeln!(out, "h {} 0", v + 1))?;
        self.write_paths(|path| {
            write!(out, "h")?;
            path.iter().try_for_each(|v| write!(out, " {}", v + 1))?;
            writeln!(out, " 0")
        })
    }

    fn write_lp(&self, out: &mut impl Write) -> io::Result<()> {
        let vertices = self.graph().vertices();
        writeln!(out, "Minimize")?;
        vertices.clone().try_for_each(|v| writeln!(out, " + {} x{}", self.cost(v), v + 1))?;
        writeln!(out, "Subject To")?;
        let mut protected = vertices.clone().filter(|&v| self.is_protected(v));
        protected.try_for_each(|v| writeln!(out, " x{} = 0", v + 1))?;
        self.required().into_iter().try_for_each(|v| writeln!(out, " x{} = 1", v + 1))?;
        self.write_paths(|path| {
            // Some readers take no line of more than 255 characters.
            for (at, v) in path.iter().enumerate() {
                write!(out, "{} + x{}", if at % 16 == 15 { "\n" } else { "" }, v + 1)?;
            }
            writeln!(out, " >= 1")
        })?;
        writeln!(out, "Binary")?;
        vertices.into_iter().try_for_each(|v| writeln!(out, " x{}", v + 1))?;
        writeln!(out, "End")
    }
}
