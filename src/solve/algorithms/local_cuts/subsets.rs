//! The subsets of a few vertices that may stay, listed one vertex at a time.

/// A set of vertices, by the order in which they were added.
pub(crate) type Members = u16;
/// A subset's coordinates: a bit for each vertex that it holds, and for each edge with both ends.
pub(super) type Corner = u128;

pub(crate) const MOST_VERTICES: usize = Members::BITS as usize;
pub(super) const MOST_COORDINATES: usize = Corner::BITS as usize;

/// Each subset but the empty one is an earlier one, its parent, and one vertex more.
#[derive(Debug, Clone, Copy, Default)]
struct Descent {
    parent: u16,
    /// Which of the `steps` that vertex and its edges are.
    step: u16,
}

#[derive(Debug, Default)]
pub(crate) struct Subsets {
    vertex_count: usize,
    /// The ends of each coordinate. A vertex has itself twice.
    coordinates: Vec<[u8; 2]>,
    members: Vec<Members>,
    descents: Vec<Descent>,
    steps: Vec<Corner>,
    /// For the latest vertex, the neighbours that each of its steps has.
    step_neighbours: Vec<Members>,
    step_values: Vec<i32>,
    values: Vec<i32>,
}

/// The places of the bits that are set.
pub(crate) fn ones(mut bits: Members) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
}

#[inline(always)]
pub(super) fn for_each_coordinate(corner: Corner, mut visit: impl FnMut(usize)) {
    for (mut bits, first) in [(corner as u64, 0), ((corner >> 64) as u64, 64)] {
        while bits != 0 {
            visit(first + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

impl Subsets {
    /// Goes back to no vertices, and so to the empty subset alone.
    pub fn clear(&mut self) {
        self.vertex_count = 0;
        self.coordinates.clear();
        self.steps.clear();
        self.members.splice(.., [0]);
        self.descents.splice(.., [Descent::default()]);
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn coordinates(&self) -> &[[u8; 2]] {
        &self.coordinates
    }

    /// Adds a vertex, with a coordinate for its edge to each of its `neighbours`. `may_join` says
    /// whether it may stay beside a subset; if so, it must also beside every part of that.
    /// Returns false, with nothing changed, if there is no room.
    pub fn add_vertex(&mut self, neighbours: Members, may_join: impl Fn(Members) -> bool) -> bool {
        let (v, first) = (self.vertex_count, self.coordinates.len());
        if v == MOST_VERTICES || first + neighbours.count_ones() as usize >= MOST_COORDINATES {
            return false;
        }
        self.vertex_count += 1;
        self.coordinates
            .extend([v].into_iter().chain(ones(neighbours)).map(|u| [u as u8, v as u8]));
        let first_step = self.steps.len();
        self.step_neighbours.clear();
        for parent in 0..self.members.len() {
            let members = self.members[parent];
            if !may_join(members) {
                continue;
            }
            let near = members & neighbours;
            let step = self.step_neighbours.iter().position(|&other| other == near);
            let step = step.unwrap_or_else(|| {
                let edge = |u: usize| 2 << (neighbours & !(Members::MAX << u)).count_ones();
                self.steps.push(ones(near).fold(1, |step: Corner, u| step | edge(u)) << first);
                self.step_neighbours.push(near);
                self.step_neighbours.len() - 1
            });
            self.members.push(members | 1 << v);
            self.descents.push(Descent { parent: parent as u16, step: (first_step + step) as u16 });
        }
        true
    }

    /// The most that any subset adds up to with these coefficients, and such a subset.
    pub fn maximum(&mut self, coefficients: &[i32]) -> (i32, Corner) {
        self.step_values.clear();
        self.step_values.extend(self.steps.iter().map(|&step| {
            let mut value = 0;
            for_each_coordinate(step, |at| value += coefficients[at]);
            value
        }));
        self.values.resize(self.descents.len(), 0);
        let values = &mut self.values[..];
        for (at, &Descent { parent, step }) in self.descents.iter().enumerate().skip(1) {
            values[at] = values[parent as usize] + self.step_values[step as usize];
        }
        let most = values.iter().copied().fold(0, i32::max);
        let (mut at, mut corner) = (values.iter().position(|&value| value == most).unwrap_or(0), 0);
        while at > 0 {
            corner |= self.steps[self.descents[at].step as usize];
            at = self.descents[at].parent as usize;
        }
        (most, corner)
    }
}
