//! Shares a worker's memory among its tasks.

/// The memory of this container or machine. Where that cannot be read, 1 GiB for each slot.
pub(crate) fn machine_memory(slots: usize) -> u64 {
    let read = |path| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo").and_then(|text| {
        let line = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    });
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .into_iter()
        .filter_map(|path| read(path)?.trim().parse().ok());
    container.chain(machine).min().unwrap_or((slots as u64) << 30)
}

/// How much each task gets.
#[derive(Debug, Clone, Copy)]
pub(super) struct MemoryBudget {
    /// What the running tasks may have together.
    pub total: u64,
    share: u64,
}

impl MemoryBudget {
    /// A quarter of `memory` is left for the process itself, and for error in the estimates.
    pub fn new(memory: u64, slots: usize) -> Self {
        let total = memory / 4 * 3;
        Self { total, share: total / slots as u64 }
    }

    /// A slot's share, or more for a large graph, which then leaves other slots waiting. What is
    /// beyond the footprint goes to the engines. `None` if the task can never fit.
    pub fn reservation(&self, footprint: u64) -> Option<u64> {
        (footprint < self.total).then(|| footprint.saturating_mul(2).clamp(self.share, self.total))
    }
}
