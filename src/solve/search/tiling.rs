//! Patches that share no vertex, handed out in tiles. Their bounds add up.

use super::tuning::TILES;
use crate::graph::{Cost, Lists};

#[derive(Debug, Default)]
pub(super) struct Tiling {
    /// The tiles of this pass; those that are done are empty.
    tiles: Vec<Lists>,
    due: Vec<usize>,
    leased: usize,
    bound: Cost,
    passes: usize,
}

impl Tiling {
    pub fn restored(patches: &Lists, bound: Cost) -> Self {
        let mut tiling = Self::default();
        tiling.lay(patches);
        Self { bound, ..tiling }
    }

    /// The patches that are not done, and the bound of the others.
    pub fn snapshot(&self) -> (Lists, Cost) {
        (Lists::of(self.tiles.iter().flat_map(Lists::iter)), self.bound)
    }

    pub fn bound(&self) -> Cost {
        self.bound
    }

    /// The tiles that wait. After a pass, laying the next is one more piece of work.
    pub fn due(&self) -> usize {
        self.due.len().max(usize::from(self.leased == 0))
    }

    /// A tile and its patches, or neither if new ones have to be laid; and the pass.
    pub fn lease(&mut self) -> (Option<usize>, Lists, usize) {
        self.leased += 1;
        let tile = self.due.pop();
        (tile, tile.map(|tile| self.tiles[tile].clone()).unwrap_or_default(), self.passes)
    }

    pub fn release(&mut self, tile: Option<usize>) {
        self.leased -= 1;
        self.due.extend(tile);
    }

    /// Takes a tile's bound or a new layout, and tells whether that is progress.
    pub fn settle(&mut self, tile: Option<usize>, laid: Lists, bound: Cost) -> bool {
        self.leased -= 1;
        if let Some(tile) = tile {
            self.tiles[tile] = Lists::default();
            self.bound += bound;
            return true;
        }
        self.lay(&laid);
        self.passes += 1;
        !self.due.is_empty()
    }

    fn lay(&mut self, patches: &Lists) {
        let patches: Vec<&[u32]> = patches.iter().collect();
        let groups = patches.chunks(patches.len().div_ceil(TILES).max(1));
        self.tiles = groups.map(|group| Lists::of(group.iter().copied())).collect();
        (self.due, self.bound) = ((0..self.tiles.len()).rev().collect(), 0);
    }
}
