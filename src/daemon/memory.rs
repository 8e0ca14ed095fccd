//! The memory that the process has.

use std::io;

use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// The least of the machine's memory, the container's limit, and the limits of the process's cgroup
/// and of those above it.
pub(crate) fn memory_limit() -> io::Result<u64> {
    let unknown = || io::Error::other("the system does not tell its memory: give --memory");
    let mut system = System::new().map_err(|_| unknown())?;
    system.refresh_memory();
    let pid = Pid::from_u32(std::process::id());
    let only_this = ProcessesToUpdate::Some(&[pid]);
    system.refresh_processes_specifics(only_this, false, ProcessRefreshKind::nothing());
    let cgroups = [system.process(pid).and_then(Process::cgroup_limits), system.cgroup_limits()];
    let limits = cgroups.into_iter().flatten().map(|limits| limits.total_memory);
    Some(limits.fold(system.total_memory(), u64::min))
        .filter(|&bytes| bytes > 0)
        .ok_or_else(unknown)
}

/// Gives freed memory back to the system. glibc keeps it for the thread that took it, so large jobs
/// that are planned on one thread after another would add up.
#[allow(unsafe_code)]
pub(crate) fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and locks each arena that it trims.
    unsafe {
        nix::libc::malloc_trim(0);
    }
}

/// Has large blocks go back to the system when they are freed. glibc does that at first, and then
/// raises its threshold to each block that it frees. The buffers of a large job's checkpoints then
/// stay in one thread's heap after another.
#[allow(unsafe_code)]
pub(crate) fn keep_large_blocks_apart() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and sets the value that glibc starts with.
    unsafe {
        nix::libc::mallopt(nix::libc::M_MMAP_THRESHOLD, 128 << 10);
    }
}
