//! A file that counts its vertices and numbers them. Each number is its own key.

use super::ranks::{Ranks, distinct};
use super::{Builder, Ids, Key};
use crate::format::ReadOptions;
use crate::format::error::{Result, bail};
use crate::format::omitted::Omitted;
use crate::graph::Labels;

/// Up to so many vertices that the file never names are kept in the instance.
const MOST_UNNAMED: usize = 1 << 15;

#[derive(Default)]
pub(super) struct Numbering {
    count: Option<u32>,
    /// Whether the file counts from 0 or from 1, once its format, a 0 or an n has shown it.
    first: Option<u32>,
    /// The vertices that have a cost or a label.
    named: Vec<Key>,
}

impl Builder {
    pub fn numbered(count: u64, first: Option<u32>, options: &ReadOptions) -> Result<Self> {
        let mut graph = Self::new(options);
        graph.set_count(count, first).map(|()| graph)
    }

    /// Allocates nothing on the claim. Any edges so far must fit it.
    pub fn set_count(&mut self, count: u64, first: Option<u32>) -> Result<()> {
        let count = Some(self.options.allow_vertices(count)?);
        self.numbering = Numbering { count, first, named: Vec::new() };
        Ok(())
    }

    #[inline]
    pub fn add_numbers(&mut self, u: u64, v: u64) -> Result<()> {
        let (u, v) = (self.vertex(u)?, self.vertex(v)?);
        self.add_keys(u, v)
    }

    /// An entry of a matrix, which is no edge if it is 0.
    pub fn add_entry(&mut self, u: u64, v: u64, entry: f64) -> Result<()> {
        self.weighted |= entry != 0.0 && entry != 1.0;
        if entry == 0.0 { Ok(()) } else { self.add_numbers(u, v) }
    }

    /// The id of a vertex that gets a cost or a label.
    pub fn name(&mut self, number: u64) -> Result<String> {
        let vertex = self.vertex(number)?;
        self.numbering.named.push(vertex);
        Ok(vertex.to_string())
    }

    /// Fails if the graph has no vertex of this number.
    #[inline]
    fn vertex(&mut self, number: u64) -> Result<Key> {
        let (count, known) = (self.numbering.count.map_or(0, u64::from), &mut self.numbering.first);
        if number == 0 || number >= count {
            let first = u32::from(number > 0);
            if number > count || count == 0 || *known.get_or_insert(first) != first {
                let from = known.map_or(String::new(), |first| format!(", numbered from {first}"));
                bail!("vertex {number} does not exist: the graph has {count} vertices{from}");
            }
        }
        Ok(number as Key)
    }

    /// `None` if the file has no count.
    pub(super) fn number_counted(&mut self) -> Option<Ids> {
        let Numbering { count, first, named } = std::mem::take(&mut self.numbering);
        let first = first.unwrap_or(1);
        let (numbers, count) = (first..first + count?, count? as usize);
        if count <= MOST_UNNAMED + 2 * self.edges.len() + named.len() {
            self.renumber(|number| number - first);
            return Some(Ids {
                labels: Labels::numbered_from(first),
                count,
                omitted: Omitted::default(),
            });
        }
        let mut kept = distinct(self.ends().chain(named.iter().copied()), self.edges.len());
        let ranks = Ranks::new(&kept);
        self.renumber(|number| ranks.of(number));
        kept.extend(numbers.clone().find(|number| kept.binary_search(number).is_err()));
        let omitted = Omitted { count: count - kept.len(), numbers };
        Some(Ids {
            labels: Labels::named(kept.iter().map(u32::to_string)),
            count: kept.len(),
            omitted,
        })
    }
}
