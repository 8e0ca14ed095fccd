//! Threats: all that the rest of the graph needs to know of how a region is covered.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::linkage::{Slots, slots_of};
use super::pieces::{Joint, Parts, PieceId, Pieces};
use super::tails::Tails;
use crate::graph::Cost;
use crate::solve::model::Meter;
use crate::solve::paths::arcs::{IN, OUT};

/// The number of a set of pieces that share no vertex.
type WebId = u32;
const NO_PIECES: WebId = 0;

/// A slot that must be cut has the longest tails there are, and no piece. No other slot has two
/// tails that make a path.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Threat {
    /// Those that share no vertex with a piece.
    tails: Tails,
    web: WebId,
}

#[derive(Default)]
struct Web {
    /// In rising order.
    pieces: Rc<[PieceId]>,
    slots: Slots,
    tails: Tails,
}

/// What cutting each slot costs; [`Cost::MAX`] if it is protected.
pub(super) type Prices = [Cost; Slots::BITS as usize];

pub(super) fn price_of(slots: Slots, prices: &Prices) -> Cost {
    slots_of(slots).fold(0, |sum, slot| sum.saturating_add(prices[slot]))
}

pub(super) struct Threats<'a> {
    length: usize,
    pieces: Pieces,
    webs: Vec<Web>,
    ids: FxHashMap<Rc<[PieceId]>, WebId>,
    unions: FxHashMap<[WebId; 2], WebId>,
    without: FxHashMap<(WebId, Slots), Threat>,
    /// The web's other pieces, and what becomes of those at the joint.
    joined: FxHashMap<(WebId, Joint), [Threat; 2]>,
    meter: &'a Meter<'a>,
}

impl<'a> Threats<'a> {
    pub fn new(length: usize, meter: &'a Meter<'a>) -> Self {
        let (unions, without, joined) = Default::default();
        let (webs, ids) =
            (vec![Web::default()], [(Rc::default(), NO_PIECES)].into_iter().collect());
        Self { length, pieces: Pieces::new(length), webs, ids, unions, without, joined, meter }
    }

    pub fn bytes(&self) -> usize {
        let entries = self.webs.len() + self.without.len() + self.joined.len();
        self.pieces.bytes() + 160 * entries + 32 * self.unions.len()
    }

    fn web(&self, id: WebId) -> &Web {
        &self.webs[id as usize]
    }

    fn web_of(&mut self, mut pieces: Vec<PieceId>) -> WebId {
        self.meter.charge(150);
        pieces.sort_unstable();
        // A path has at most one fragment more than it has slots.
        let enough =
            |same: &[PieceId]| same.len().min(self.pieces[same[0]].slots.count_ones() as usize + 1);
        let pieces: Rc<[_]> =
            pieces.chunk_by(PieceId::eq).flat_map(|same| &same[..enough(same)]).copied().collect();
        *self.ids.entry(pieces.clone()).or_insert_with(|| {
            let all = pieces.iter().map(|&id| &self.pieces[id]);
            let slots = all.clone().fold(0, |slots, piece| slots | piece.slots);
            let tails = all.fold(Tails::default(), |tails, piece| tails.max(&piece.tails));
            self.webs.push(Web { pieces, slots, tails });
            self.webs.len() as WebId - 1
        })
    }

    /// Its tails, with those in its pieces.
    #[inline]
    pub fn tails(&self, threat: &Threat) -> Tails {
        threat.tails.max(&self.web(threat.web).tails)
    }

    /// The slots that must be cut.
    #[inline]
    pub fn forced(&self, threat: &Threat) -> Slots {
        threat.tails.closed_with(&Tails::default(), self.length)
    }

    /// A measure that is lower for a milder threat, as a rule.
    pub fn severity(&self, threat: &Threat) -> u32 {
        let pieces = self.web(threat.web).pieces.iter();
        let links: u32 = pieces.map(|&id| self.pieces[id].slots.count_ones()).sum();
        8 * self.tails(threat).sum() + threat.tails.sum() + 2 * links
    }

    /// With the `slots` cut, and their tails gone.
    #[inline]
    pub fn cut(&mut self, threat: &Threat, slots: Slots) -> Threat {
        let mut rest = *threat;
        rest.tails.set(slots, 0);
        let key = (threat.web, slots & self.web(threat.web).slots);
        if key.1 == 0 {
            return rest;
        }
        let left = self.without.get(&key).copied().unwrap_or_else(|| self.cut_anew(key));
        Threat { tails: rest.tails.max(&left.tails), web: left.web }
    }

    #[cold]
    fn cut_anew(&mut self, (web, slots): (WebId, Slots)) -> Threat {
        let (mut tails, mut pieces) = (Tails::default(), Vec::new());
        for &id in self.web(web).pieces.clone().iter() {
            let parts = self.pieces.without(id, slots, self.meter);
            tails = tails.max(&parts.tails);
            pieces.extend(parts.piece);
        }
        let left = Threat { tails, web: self.web_of(pieces) };
        self.without.insert((web, slots), left);
        left
    }

    /// Of two regions that share no vertex. `None` if a slot of `barred` would have to be cut.
    #[inline]
    pub fn union(&mut self, first: &Threat, second: &Threat, barred: Slots) -> Option<Threat> {
        let forced = self.tails(first).closed_with(&self.tails(second), self.length);
        if forced & barred != 0 {
            return None;
        }
        let [first, second] = [first, second].map(|threat| self.cut(threat, forced));
        let mut tails = first.tails.max(&second.tails);
        tails.set(forced, self.length as u8 - 1);
        let web = match [first.web.min(second.web), first.web.max(second.web)] {
            [NO_PIECES, web] => web,
            key => self.unions.get(&key).copied().unwrap_or_else(|| {
                let web = self.web_of(key.map(|web| &self.web(web).pieces[..]).concat());
                self.unions.insert(key, web);
                web
            }),
        };
        Some(Threat { tails, web })
    }

    /// With the vertex at `slot`, which need not be cut, staying inside the region. The two threats
    /// share no vertex. `None` if it is over, or a piece has too many linkages.
    pub fn keep(
        &mut self,
        threat: &Threat,
        slot: usize,
        neighbours: [Slots; 2],
    ) -> Option<[Threat; 2]> {
        let (tails, open) =
            ([OUT, IN].map(|side| threat.tails.0[side][slot]), !self.forced(threat));
        let joint =
            Joint { slot: slot as u8, tails, neighbours: neighbours.map(|slots| slots & open) };
        let [mut rest, new] = match self.joined.get(&(threat.web, joint)) {
            Some(&known) => known,
            None => self.keep_anew(threat.web, joint)?,
        };
        rest.tails = threat.tails;
        rest.tails.set(1 << slot, 0);
        Some([rest, new])
    }

    #[cold]
    fn keep_anew(&mut self, web: WebId, joint: Joint) -> Option<[Threat; 2]> {
        let pieces = self.web(web).pieces.iter();
        let (near, far) = pieces.partition(|&&id| self.pieces[id].slots >> joint.slot & 1 == 1);
        let Parts { piece, mut tails, forced } = self.pieces.joined(near, joint, self.meter)?;
        tails.set(forced, self.length as u8 - 1);
        let rest = Threat { tails: Tails::default(), web: self.web_of(far) };
        let both = [rest, Threat { tails, web: self.web_of(piece.into_iter().collect()) }];
        self.joined.insert((web, joint), both);
        Some(both)
    }

    /// Whether it can show that `own`, with the `gone` slots cut and more for at most `budget`,
    /// makes no path where `other` makes none. Each piece and tail needs a match of its own.
    pub fn is_milder(
        &mut self,
        own: &Threat,
        other: &Threat,
        gone: Slots,
        budget: Cost,
        prices: &Prices,
    ) -> bool {
        /// Beyond so many more slots, trying takes longer than it saves.
        const MOST_CUTS: usize = 2;
        self.is_milder_within(own, other, gone, (budget, MOST_CUTS), prices)
    }

    fn is_milder_within(
        &mut self,
        own: &Threat,
        other: &Threat,
        gone: Slots,
        (budget, cuts): (Cost, usize),
        prices: &Prices,
    ) -> bool {
        self.meter.charge(25);
        let left = self.cut(own, gone);
        let Some(unmatched) = self.unmatched(&left, other) else { return true };
        slots_of(unmatched).filter(|&slot| cuts > 0 && prices[slot] <= budget).any(|slot| {
            self.is_milder_within(
                own,
                other,
                gone | 1 << slot,
                (budget - prices[slot], cuts - 1),
                prices,
            )
        })
    }

    /// The slots of a piece or tail of `own` for which `other` has no match.
    fn unmatched(&mut self, own: &Threat, other: &Threat) -> Option<Slots> {
        let Self { pieces, webs, meter, .. } = self;
        let [mine, theirs] = [own, other].map(|threat| &webs[threat.web as usize].pieces[..]);
        let mut unused = u64::MAX;
        let mut take = |is_match: &mut dyn FnMut(PieceId) -> bool| {
            let bits = std::iter::successors(Some(1u64), |bit| bit.checked_mul(2));
            let found =
                theirs.iter().zip(bits).find(|&(&id, bit)| unused & bit != 0 && is_match(id));
            found.map(|(_, bit)| unused &= !bit).is_some()
        };
        for &id in mine {
            if !take(&mut |their| pieces.is_milder(id, their, meter)) {
                return Some(pieces[id].slots);
            }
        }
        let lacks_match = |&slot: &usize| {
            let reaches = |tails: &Tails, side: usize| {
                own.tails.0[side][slot] <= tails.0[side][slot].max(other.tails.0[side][slot])
            };
            !take(&mut |their| {
                [OUT, IN].into_iter().all(|side| reaches(&pieces[their].tails, side))
            })
        };
        slots_of(own.tails.above(&other.tails)).find(lacks_match).map(|slot| 1 << slot)
    }
}
