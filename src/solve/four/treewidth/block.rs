//! Up to [`CAPACITY`] rows, stored by column too, so that one query meets all of them at once.

use super::demands::{Demands, Word};
use crate::graph::Cost;

const LANES: usize = 4;
pub(super) const CAPACITY: usize = 64 * LANES;
/// Fewer rows than this are compared one by one.
const WORTH_SLICING: usize = 12;
/// A slot has one column for each thing that a query can demand there.
const KINDS: usize = 5;

/// One bit per row.
type Column = [u64; LANES];

/// A row that may be dominated.
pub(super) struct Query<'a, W> {
    pub demands: Demands<W>,
    pub protected: W,
    /// By slots, if there are costs.
    pub costs: Option<&'a [Cost; 128]>,
}

impl<W: Word> Query<'_, W> {
    /// Whether the vertices of which `other` demands more can be cut within `budget`.
    #[inline]
    pub fn is_within(&self, other: Demands<W>, budget: Cost) -> bool {
        let beyond = other.beyond(self.demands);
        let is_affordable = match self.costs {
            Some(costs) => beyond
                .slots()
                .try_fold(budget, |left, slot| left.checked_sub(costs[slot]))
                .is_some(),
            None => beyond.count_ones() as Cost <= budget,
        };
        is_affordable & !beyond.meets(self.protected)
    }

    /// The column of the rows that demand more of `slot`.
    #[inline]
    fn column(&self, slot: usize) -> usize {
        let has = |plane: W| usize::from(plane.meets(W::bit(slot)));
        let Demands { centre, alone, cut, corner } = self.demands;
        KINDS * slot + has(centre) + has(alone) + has(cut) + 4 * has(corner)
    }
}

#[derive(Debug, Default)]
pub(super) struct Block<W> {
    pub rows: Vec<Demands<W>>,
    /// With vertex costs, the cost of each row. The columns count vertices, and are then unused.
    pub costs: Vec<Cost>,
    columns: Vec<Column>,
    /// How many of the rows are in the columns.
    sliced: usize,
    /// What any of those demands.
    any: Demands<W>,
}

impl<W: Word> Block<W> {
    /// To be called when rows have gone.
    pub fn forget_columns(&mut self) {
        self.columns.clear();
        (self.sliced, self.any) = (0, Demands::default());
    }

    /// Whether a row is within `budget` of the query. All rows go beyond it on the `sure` slots.
    #[inline]
    pub fn has_within(
        &mut self,
        query: &Query<'_, W>,
        budget: u32,
        sure: W,
        work: &mut u64,
    ) -> bool {
        if self.rows.len() >= self.sliced + WORTH_SLICING {
            self.slice();
        }
        let open = self.any.beyond(query.demands) & !sure;
        let (found, compared) = match budget - sure.count_ones() {
            _ if self.sliced == 0 => (false, 0),
            0 => (self.scan::<1>(query, open), self.sliced),
            1 => (self.scan::<2>(query, open), self.sliced),
            2 => (self.scan::<3>(query, open), self.sliced),
            3 => (self.scan::<4>(query, open), self.sliced),
            4 => (self.scan::<5>(query, open), self.sliced),
            5 => (self.scan::<6>(query, open), self.sliced),
            _ => (false, 0),
        };
        let rest = &self.rows[compared..];
        *work += (rest.len() + if compared > 0 { 20 } else { 0 }) as u64;
        found || rest.iter().any(|&row| query.is_within(row, budget as Cost))
    }

    /// With costs: whether a row is within what it saves against `cost`.
    pub fn has_cheaper(&self, query: &Query<'_, W>, cost: Cost, work: &mut u64) -> bool {
        *work += 3 * self.rows.len() as u64;
        self.rows.iter().zip(&self.costs).any(|(&row, own)| query.is_within(row, cost - own))
    }

    /// Whether a sliced row goes beyond the query on fewer than `LIMIT` of the `open` slots.
    #[inline]
    fn scan<const LIMIT: usize>(&self, query: &Query<'_, W>, open: W) -> bool {
        // `over[i]` marks the rows that went beyond more than `i` times.
        let mut over = [[0; LANES]; LIMIT];
        over[LIMIT - 1] = self.columns[KINDS * W::SLOTS];
        for slot in (open & query.protected).slots() {
            let column = &self.columns[query.column(slot)];
            (0..LANES).for_each(|lane| over[LIMIT - 1][lane] |= column[lane]);
        }
        for slot in (open & !query.protected).slots() {
            let column = &self.columns[query.column(slot)];
            for level in (1..LIMIT).rev() {
                (0..LANES)
                    .for_each(|lane| over[level][lane] |= over[level - 1][lane] & column[lane]);
            }
            (0..LANES).for_each(|lane| over[0][lane] |= column[lane]);
        }
        over[LIMIT - 1] != [u64::MAX; LANES]
    }

    fn slice(&mut self) {
        if self.columns.is_empty() {
            self.columns.resize(KINDS * W::SLOTS, [0; LANES]);
            // The last column marks the places that hold no row.
            self.columns.push([u64::MAX; LANES]);
        }
        for (index, &row) in self.rows.iter().enumerate().skip(self.sliced) {
            let (lane, bit) = (index / 64, 1 << (index % 64));
            let Demands { centre, alone, cut, corner } = row;
            let kinds = [centre | corner, alone | corner, cut | corner, corner, centre];
            for (kind, slots) in kinds.into_iter().enumerate() {
                slots.slots().for_each(|slot| self.columns[KINDS * slot + kind][lane] |= bit);
            }
            self.columns[KINDS * W::SLOTS][lane] &= !bit;
            self.any = self.any.or(row);
        }
        self.sliced = self.rows.len();
    }
}
