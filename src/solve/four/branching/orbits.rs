//! Orbital branching (Ostrowski, Linderoth, Rossi and Smriglio). If a symmetry of a cube maps v to
//! u, a cover that keeps u has a mirror image that keeps v. So either v is kept, or all of its
//! orbit is cut.

use super::node::Node;
use crate::graph::Vertex;
use crate::solve::algorithms::symmetry::{Finder, Orbit};
use crate::solve::four::annotated::Annotated;
use crate::solve::model::Meter;

#[derive(Default)]
pub(super) struct Orbits {
    /// Whether the whole instance is worth looking at, once known.
    is_promising: Option<bool>,
}

impl Orbits {
    /// Under the symmetries of the node's fixes. A node that has none is marked, so that its
    /// descendants do not look again.
    pub fn of(
        &mut self,
        annotated: &Annotated,
        node: &mut Node,
        v: Vertex,
        meter: &Meter<'_>,
    ) -> Orbit {
        if !node.may_be_symmetric || self.is_promising == Some(false) {
            return Orbit::default();
        }
        // A symmetry must keep a vertex's cost, its demand, and whether it is kept or cut.
        let kind = |v| {
            let is_kept = annotated.instance.is_protected(v).then_some(true);
            (annotated.instance.cost(v), annotated.demand(v) as u8, is_kept)
        };
        let mut kinds: Vec<_> = annotated.graph().vertices().map(kind).collect();
        let mut finder = Finder::new(annotated.graph(), meter);
        if !*self.is_promising.get_or_insert_with(|| finder.coarse_colours(&kinds).is_some()) {
            return Orbit::default();
        }
        node.fixes.iter().for_each(|fix| kinds[fix.vertex as usize].2 = Some(fix.is_kept));
        let colours = finder.coarse_colours(&kinds);
        node.may_be_symmetric = colours.is_some();
        colours.map(|colours| finder.orbit(&kinds, &colours, v)).unwrap_or_default()
    }
}
