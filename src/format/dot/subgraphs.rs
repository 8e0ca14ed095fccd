//! Which vertices are in a subgraph. That is only worked out for one that is the end of an edge, so
//! a subgraph may be opened any number of times.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::format::builder::Key;

/// The graph or a subgraph, by the order in which it was first opened.
pub(super) type Scope = usize;

#[derive(Default)]
pub(super) struct Subgraphs<'a> {
    /// The vertices in the order that the text names them, so that a block is a range of them.
    pub mentions: Vec<Key>,
    /// The mentions up to here may be in a subgraph that is opened again.
    needed: usize,
    last_scope: Scope,
    /// A name stands for one subgraph only within one parent.
    scopes: FxHashMap<(Scope, Cow<'a, str>), Scope>,
    named: FxHashMap<Scope, Named<'a>>,
}

#[derive(Default)]
struct Named<'a> {
    /// Sorted, and without those of `blocks`.
    members: Vec<Key>,
    blocks: Vec<Range<usize>>,
    default_cost: Option<Cow<'a, str>>,
}

/// One end of an edge.
pub(super) enum End {
    Nodes(Range<usize>),
    Anonymous(Range<usize>),
    Named(Scope),
}

impl<'a> Subgraphs<'a> {
    pub fn open(&mut self, parent: Scope, name: Option<Cow<'a, str>>) -> Scope {
        self.last_scope += 1;
        let Some(name) = name else { return self.last_scope };
        let scope = *self.scopes.entry((parent, name)).or_insert(self.last_scope);
        self.named.entry(scope).or_default();
        scope
    }

    /// Ends a block whose mentions began at `start`.
    pub fn close(&mut self, scope: Scope, start: usize) -> End {
        let block = start..self.mentions.len();
        let Some(named) = self.named.get_mut(&scope) else { return End::Anonymous(block) };
        self.needed = block.end;
        if !block.is_empty() {
            named.blocks.push(block);
        }
        End::Named(scope)
    }

    /// Call it between the graph's own statements.
    pub fn forget_mentions(&mut self) {
        self.mentions.truncate(self.needed);
    }

    /// What `node [...]` has set in this very subgraph.
    pub fn default_cost(&mut self, scope: Scope) -> Option<&mut Option<Cow<'a, str>>> {
        self.named.get_mut(&scope).map(|named| &mut named.default_cost)
    }

    pub fn is_empty(&self, end: &End) -> bool {
        match end {
            End::Nodes(block) | End::Anonymous(block) => block.is_empty(),
            End::Named(scope) => {
                self.named[scope].members.is_empty() && self.named[scope].blocks.is_empty()
            }
        }
    }

    pub fn members(&mut self, end: &End) -> Vec<Key> {
        let distinct = |mut keys: Vec<Key>| {
            keys.sort();
            keys.dedup();
            keys
        };
        match end {
            End::Nodes(block) | End::Anonymous(block) => {
                distinct(self.mentions[block.clone()].to_vec())
            }
            End::Named(scope) => {
                let named = self.named.entry(*scope).or_default();
                let added = named.blocks.drain(..).flat_map(|block| &self.mentions[block]);
                named.members = distinct(named.members.iter().chain(added).copied().collect());
                named.members.clone()
            }
        }
    }
}
