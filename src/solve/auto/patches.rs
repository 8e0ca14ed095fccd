//! Patches: for graphs too large to treat whole, connected pieces that share no vertex.
//!
//! A cover of the whole covers each patch, so the patches' bounds add up to a bound. And a patch,
//! with the stars around it protected, can be solved anew for a better cover. Both pay off in
//! graphs like road maps, where few edges leave a patch.

use crate::graph::{Graph, Splitter, Vertex, flags, members};
use crate::solve::Stats;
use crate::solve::marked::Marked;
use crate::solve::relaxation::{self, Relaxation};
use crate::solve::search::Search;

#[derive(Default)]
pub(super) struct Patches {}

impl Patches {
    pub fn advance(
        &mut self,
        search: &Search<'_>,
        marked: &Marked,
        effort: u64,
        memory: usize,
    ) -> bool {
        false
    }
}
