//! What those who hand out slices need to know of a method.

/// How a method's work falls into slices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Work {
    /// One slice, before any of a later method.
    Opening,
    /// The root relaxation. It goes on from slice to slice, and leaves the warm start.
    Root,
    /// It goes on where its last slice ended.
    Resumable,
    /// It cannot pause, so each slice starts afresh with more effort.
    Doubling,
    /// Independent runs for a better cover, any number at once.
    Runs,
    /// Cubes of branch and bound, once the root has converged.
    Cubes,
    /// Cubes that are steps in the compression of one cover.
    Steps,
    /// Groups of patches.
    Tiles,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct MethodSpec {
    /// Checkpoints store it, so it is never changed or used again.
    pub number: u32,
    /// For people.
    pub name: &'static str,
    pub work: Work,
    pub takes_warm_start: bool,
    /// Whether its slices gain from running where the last one did.
    pub has_affinity: bool,
}

impl MethodSpec {
    pub const fn new(number: u32, name: &'static str, work: Work) -> Self {
        Self { number, name, work, takes_warm_start: false, has_affinity: false }
    }
}
