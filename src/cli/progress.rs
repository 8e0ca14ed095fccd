//! The live line on a terminal: a bar for a batch, and the cover, bound and gap of a long solve.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::render::{escape_controls, gap};
use crate::format::{Decimal, Input};
use crate::solve::Progress;

const SINGLE: &str = "{spinner} {elapsed} {wide_msg}";
const UNCOUNTED: &str = "{spinner} {elapsed} {human_pos} done  {wide_msg}";
const COUNTED: &str = "{spinner} {elapsed} [{bar:20}] {human_pos}/{human_len}  {wide_msg}";

/// When it is hidden, it starts no thread and does nothing.
#[derive(Clone)]
pub(super) struct ProgressLine {
    bar: Option<ProgressBar>,
    /// Whether results go to the screen too.
    shares_screen: bool,
}

impl ProgressLine {
    pub fn on_terminal(quiet: bool) -> Self {
        let shown = !quiet && io::stderr().is_terminal() && !is_piped();
        let bar = shown.then(|| {
            let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
            bar.with_style(style(SINGLE))
        });
        Self { bar, shares_screen: shown && io::stdout().is_terminal() }
    }

    /// Starts the clock's ticking, which would garble what someone types as input before.
    pub fn start(&self) {
        if let Some(bar) = &self.bar {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    }

    pub fn is_shown(&self) -> bool {
        self.bar.is_some()
    }

    /// Counts results from now on, out of `total` if that is known.
    pub fn show_batch(&self, total: Option<u64>) {
        if let Some(bar) = &self.bar {
            if let Some(total) = total {
                bar.set_length(total);
            }
            bar.set_style(style(if total.is_some() { COUNTED } else { UNCOUNTED }));
        }
    }

    /// Counts the results of a batch on a server, of which `done` have come.
    #[cfg(feature = "cli")]
    pub fn restart_count(&self, total: u64, done: u64) {
        if let Some(bar) = self.bar.as_ref().filter(|_| total > 1) {
            bar.set_position(done);
            self.show_batch(Some(total));
        }
    }

    pub fn count_one(&self) {
        if let Some(bar) = &self.bar {
            bar.inc(1);
        }
    }

    pub fn show_solving(&self, input: &Input, now: Progress) {
        match now.cost {
            Some(cost) => self.show_costs(&input.name, cost, now.lower_bound, input.cost_decimals),
            None => self.show_search(&input.name, now.size, now.lower_bound),
        }
    }

    pub fn show_search(&self, name: &str, size: usize, lower_bound: usize) {
        if self.is_shown() {
            let gap = gap(size as u64, lower_bound as u64);
            self.show_text(&format!("cover {size}, bound {lower_bound}, gap {gap}  {name}"));
        }
    }

    /// As `show_search`, for a graph with costs, which are scaled by so many `decimals`.
    pub fn show_costs(&self, name: &str, cost: u64, lower_bound: usize, decimals: u32) {
        if self.is_shown() {
            let gap = gap(cost, lower_bound as u64);
            let [cost, bound] = [cost, lower_bound as u64].map(|n| Decimal::new(n, decimals));
            self.show_text(&format!("cost {cost}, bound {bound}, gap {gap}  {name}"));
        }
    }

    pub fn show_text(&self, text: &str) {
        if let Some(bar) = &self.bar {
            bar.set_message(escape_controls(text).into_owned());
        }
    }

    /// Takes the line off the screen while `print` runs, if the two would meet there.
    pub fn suspend<T>(&self, uses_stderr: bool, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) if uses_stderr || self.shares_screen => bar.suspend(print),
            _ => print(),
        }
    }

    /// Clears the line, and returns for how long it was shown.
    pub fn finish(&self) -> Option<Duration> {
        self.bar.as_ref().inspect(|bar| bar.finish_and_clear()).map(ProgressBar::elapsed)
    }
}

/// Whether the results go to another program, whose output the live line would garble.
#[cfg(unix)]
fn is_piped() -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;

    let stdout = io::stdout().as_fd().try_clone_to_owned().map(std::fs::File::from);
    stdout.and_then(|file| file.metadata()).is_ok_and(|about| about.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_piped() -> bool {
    !io::stdout().is_terminal()
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template);
    style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ")
}
