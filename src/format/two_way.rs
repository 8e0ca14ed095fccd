//! Which of a file's edges are undirected. Where direction is kept, each is an arc either way.

/// The places in the list of edges where a run of undirected ones begins or ends.
#[derive(Default)]
pub(super) struct TwoWay(Vec<usize>);

impl TwoWay {
    /// For the edges from `place` on. At first they are arcs.
    #[inline]
    pub fn set(&mut self, is_two_way: bool, place: usize) {
        if is_two_way != (self.0.len() % 2 == 1) {
            self.0.push(place);
        }
    }

    /// Adds the reverse of each undirected edge, once.
    pub fn add_reverses(&mut self, edges: &mut Vec<(u32, u32)>) {
        self.set(false, edges.len());
        for &[start, end] in std::mem::take(&mut self.0).as_chunks().0 {
            let first = edges.len();
            edges.extend_from_within(start..end);
            edges[first..].iter_mut().for_each(|(u, v)| std::mem::swap(u, v));
        }
    }
}
