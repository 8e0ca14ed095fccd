//! A stack of vertex lists in one array, which stops allocating once it has grown.

use std::ops::Index;

use crate::graph::Vertex;

#[derive(Debug, Clone)]
pub(super) struct Lists {
    items: Vec<Vertex>,
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0] }
    }
}

impl Lists {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The length of all lists together.
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = Vertex>) {
        self.items.extend(list);
        self.bounds.push(self.items.len() as u32);
    }

    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(self.bounds[len] as usize);
        self.bounds.truncate(len + 1);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Vertex]> {
        self.bounds.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }
}

impl Index<usize> for Lists {
    type Output = [Vertex];

    #[inline]
    fn index(&self, list: usize) -> &[Vertex] {
        &self.items[self.bounds[list] as usize..self.bounds[list + 1] as usize]
    }
}
