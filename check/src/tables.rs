//! A part's optimum, by settling its vertices in their order.
//!
//! The settled vertices fall into connected regions. A region's table has a row for each way to
//! cover it: what that costs, and what it demands of the region's neighbours, its *separator*.

use std::collections::HashMap;

use crate::error::{Fault, require};
use crate::part::Part;

/// A set of vertices. No two of a vertex and its separator have the same bit.
type Set = u64;

const MOST_ROWS: usize = 1 << 15;
/// The rows of all tables at once, and those that a step makes before it drops any.
const MOST_ROWS_IN_ALL: usize = 1 << 22;
const MOST_PAIRS: usize = 1 << 28;
const TOO_MANY: Fault = Fault::TooLarge("the rows of a table");

/// Each of the first three sets holds the next, so that demanding less is being a subset.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Demands {
    /// If they stay, they have leaves.
    centre: Set,
    /// If they stay, no neighbour does that is not settled.
    alone: Set,
    cut: Set,
    /// Adjacent pairs that stay, each in a triangle with a settled vertex.
    corner: Set,
}

type Table = Vec<(Demands, u64)>;

impl Demands {
    fn new(centre: Set, alone: Set, cut: Set, corner: Set) -> Self {
        Self { centre: centre | alone | cut, alone: alone | cut, cut, corner }
    }

    fn sets(self) -> [Set; 4] {
        [self.centre, self.alone, self.cut, self.corner]
    }

    fn without(self, gone: Set) -> Self {
        let [centre, alone, cut, corner] = self.sets().map(|set| set & !gone);
        Self { centre, alone, cut, corner }
    }
}

fn bits(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(bit)
    })
}

/// `None` if the part has no cover.
pub fn optimum(part: &Part) -> Result<Option<u64>, Fault> {
    require(part.has_pieces, "such paths allow no tables")?;
    let separators = separators(part)?;
    let mut bit_of = vec![0; part.len()];
    for (v, separator) in separators.iter().enumerate().rev() {
        let taken = separator.iter().fold(0, |set: Set, &u| set | 1 << bit_of[u]);
        bit_of[v] = taken.trailing_ones() as usize;
    }
    // A table waits at the first vertex of its separator.
    let (mut waiting, mut rows, mut total) = (vec![Vec::<Table>::new(); part.len()], 0, 0);
    for (v, separator) in separators.iter().enumerate() {
        let (bag, mut tables) =
            (Bag::new(part, v, separator, &bit_of), std::mem::take(&mut waiting[v]));
        rows -= tables.iter().map(Vec::len).sum::<usize>();
        tables.sort_by_key(Vec::len);
        let nothing = vec![(Demands::default(), 0)];
        let (last, mut joined) = (tables.pop().unwrap_or_else(|| nothing.clone()), nothing);
        for table in tables {
            joined = bag.join(&joined, &table, false)?;
        }
        let table = bag.join(&joined, &last, true)?;
        match (table.first(), separator.first()) {
            (None, _) => return Ok(None),
            (Some(&(_, cost)), None) => total += cost,
            _ if rows > MOST_ROWS_IN_ALL => return Err(TOO_MANY),
            (_, Some(&parent)) => {
                rows += table.len();
                waiting[parent].push(table);
            }
        }
    }
    Ok(Some(total))
}

/// For each vertex, the separator of its region once it is settled, in rising order.
fn separators(part: &Part) -> Result<Vec<Vec<usize>>, Fault> {
    let mut separators = part.neighbours.clone();
    for v in 0..part.len() {
        let mut own = std::mem::take(&mut separators[v]);
        own.retain(|&u| u > v);
        own.sort_unstable();
        own.dedup();
        if own.len() >= Set::BITS as usize {
            return Err(Fault::TooLarge("the vertices of a separator"));
        }
        own.first().inspect(|&&parent| separators[parent].extend(&own));
        separators[v] = own;
    }
    Ok(separators)
}

/// A vertex and its separator, by their bits.
struct Bag {
    path_vertices: usize,
    own: usize,
    costs: [u64; Set::BITS as usize],
    neighbours: [Set; Set::BITS as usize],
    protected: Set,
}

impl Bag {
    fn new(part: &Part, v: usize, separator: &[usize], bit_of: &[usize]) -> Self {
        let (path_vertices, own) = (part.path_vertices, bit_of[v]);
        let mut bag = Self { path_vertices, own, costs: [0; _], neighbours: [0; _], protected: 0 };
        let all = separator.iter().copied().chain([v]);
        for u in all.clone() {
            let around = all.clone().filter(|&w| part.edge(u, w).is_some());
            bag.neighbours[bit_of[u]] = around.fold(0, |set, w| set | 1 << bit_of[w]);
            bag.costs[bit_of[u]] = part.costs[u];
            bag.protected |= Set::from(part.protected[u]) << bit_of[u];
        }
        bag
    }

    /// The demands of two regions together, if they can be met.
    fn both(&self, a: Demands, b: Demands) -> Option<Demands> {
        let cut = a.cut | b.cut | a.alone & b.centre | a.centre & b.alone;
        let near_corners = bits(b.corner).fold(b.corner, |near, bit| near | self.neighbours[bit]);
        let clash =
            cut & self.protected | a.corner & (near_corners | b.centre) | b.corner & a.centre;
        (clash == 0)
            .then(|| Demands::new(a.centre | b.centre, a.alone | b.alone, cut, a.corner | b.corner))
    }

    /// Hands on each way to settle the bag's vertex, with what it costs.
    fn settle(&self, demands: Demands, emit: &mut impl FnMut(Demands, u64)) {
        let (own, around) = (1 << self.own, self.neighbours[self.own]);
        let is_corner = demands.corner & own != 0;
        if !is_corner && self.protected & own == 0 {
            emit(demands.without(own), self.costs[self.own]);
        }
        let partner = if is_corner { demands.corner & around } else { 0 };
        let mut stay = |centre: Set, alone: Set, corner: Set| {
            let role = Demands::new(centre, alone, around & !(centre | alone | corner), corner);
            self.both(demands.without(own | partner), role).inspect(|&both| emit(both, 0));
        };
        match self.path_vertices {
            _ if demands.cut & own != 0 => {}
            _ if is_corner => stay(0, partner, 0),
            length if length == 2 || demands.alone & own != 0 => stay(0, 0, 0),
            3 => [0].into_iter().chain(bits(around).map(|u| 1 << u)).for_each(|u| stay(0, u, 0)),
            _ => {
                stay(0, around, 0);
                for u in bits(around).filter(|_| demands.centre & own == 0) {
                    stay(1 << u, 0, 0);
                    let others = bits(around & self.neighbours[u]).filter(|&w| w < u);
                    others.for_each(|w| stay(0, 0, 1 << u | 1 << w));
                }
            }
        }
    }

    /// Pairs the rows of two tables, and perhaps settles the bag's vertex. The cheapest row is first.
    fn join(&self, left: &Table, right: &Table, settles: bool) -> Result<Table, Fault> {
        if left.len() * right.len() > MOST_PAIRS {
            return Err(TOO_MANY);
        }
        let mut cheapest: HashMap<Demands, u64> = HashMap::new();
        for (&(a, of_a), &(b, of_b)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b)))
        {
            let mut emit = |demands, more: u64| {
                let cost = cheapest.entry(demands).or_insert(u64::MAX);
                *cost = (of_a + of_b + more).min(*cost);
            };
            match self.both(a, b) {
                Some(both) if settles => self.settle(both, &mut emit),
                Some(both) => emit(both, 0),
                None => continue,
            }
            if cheapest.len() > MOST_ROWS_IN_ALL {
                return Err(TOO_MANY);
            }
        }
        let mut rows: Table = cheapest.into_iter().collect();
        let weight = |demands: Demands| demands.sets().map(Set::count_ones).iter().sum::<u32>();
        rows.sort_by_cached_key(|&(demands, cost)| (cost, weight(demands), demands.sets()));
        let mut table = Table::new();
        for row in rows {
            if !table.iter().any(|&other| self.beats(other, row)) {
                table.push(row);
            }
            if table.len() > MOST_ROWS {
                return Err(TOO_MANY);
            }
        }
        Ok(table)
    }

    /// Whether row `a` is so much cheaper than `b` that it could cut all it demands more of.
    fn beats(&self, (a, of_a): (Demands, u64), (b, of_b): (Demands, u64)) -> bool {
        let more =
            a.centre & !b.centre | a.alone & !b.alone | a.cut & !b.cut | a.corner & !b.corner;
        // Each counts at least 1, or two rows could beat each other.
        u64::from(more.count_ones()) + of_a <= of_b
            && more & self.protected == 0
            && bits(more).map(|bit| self.costs[bit].max(1)).sum::<u64>() + of_a <= of_b
    }
}
