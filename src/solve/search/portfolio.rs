//! Shares a part's effort among the methods, by stride scheduling: each has a clock that runs
//! with its effort over its weight, and the one that is furthest behind goes next.

use super::method::Share;
use super::tuning;
use crate::solve::model::{Forecast, MethodSpec, Work};

/// What a method has had, and how it fared.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MethodUsage {
    pub method: MethodSpec,
    pub spent: u64,
    pub clock: f64,
    /// Its slices so far.
    pub rounds: u64,
    /// Its poor forecasts in a row.
    pub doubts: u32,
    pub is_done: bool,
}

#[derive(Debug)]
struct Member {
    usage: MethodUsage,
    share: Share,
    running: usize,
    /// Twice an effort with which it got nowhere.
    least_effort: u64,
    cubes: usize,
}

/// The terms of one slice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grant {
    pub method: MethodSpec,
    pub effort: u64,
    pub round: u64,
    /// The most cubes to take.
    pub cubes: usize,
    weight: f64,
}

#[derive(Debug)]
pub(crate) struct Portfolio {
    members: Vec<Member>,
    /// The methods that take over if one that was asked for gives up.
    reserve: Vec<(MethodSpec, Share)>,
    /// The part's vertices and edges.
    size: u64,
}

impl Member {
    fn work(&self) -> Work {
        self.usage.method.work
    }

    fn weight(&self) -> f64 {
        (self.share.full * 0.5f64.powi(self.usage.doubts.min(30) as i32)).max(self.share.least)
    }

    /// How many more of its slices could start, if so much of its work is `queued`.
    fn room(&self, queued: Option<usize>) -> usize {
        let alone = || if self.work() == Work::Runs { usize::MAX } else { 1 - self.running };
        queued.unwrap_or_else(alone)
    }

    /// The most cubes for a slice. Some are left for the slots that come back empty-handed.
    /// Branching works on several in the time of one, so it takes at least those.
    fn cubes_of(&self, queued: usize, slots: usize) -> usize {
        let others = if slots > 1 { slots.saturating_sub(self.running).max(1) } else { 0 };
        let even = queued.div_ceil(1 + others);
        let beyond_spares = queued.saturating_sub(tuning::SPARE_CUBES.saturating_mul(others));
        self.cubes.min(match self.work() {
            Work::Cubes => even.max(beyond_spares).max(tuning::LANES).min(queued),
            _ => even,
        })
    }

    /// Changes what a slice is charged.
    fn charge(&mut self, grant: Grant, before: u64, now: u64) {
        self.usage.spent = self.usage.spent.saturating_sub(before).saturating_add(now);
        self.usage.clock += (now as f64 - before as f64) / grant.weight;
    }
}

impl Portfolio {
    pub fn new(
        size: usize,
        methods: impl Iterator<Item = (MethodSpec, Share)>,
        reserve: impl Iterator<Item = (MethodSpec, Share)>,
    ) -> Self {
        let mut portfolio = Self { members: Vec::new(), reserve: Vec::new(), size: size as u64 };
        portfolio.enlist(methods);
        if portfolio.members.iter().any(|member| member.share.hands_over) {
            portfolio.reserve.extend(reserve);
        }
        portfolio
    }

    /// Those that are members already keep their usage.
    fn enlist(&mut self, methods: impl IntoIterator<Item = (MethodSpec, Share)>) {
        for (method, share) in methods {
            if let Some(member) = self.member(method) {
                member.share = share;
                continue;
            }
            let Share { head_start: clock, doubts, .. } = share;
            let usage = MethodUsage { method, spent: 0, clock, rounds: 0, doubts, is_done: false };
            let cubes = tuning::CUBES_PER_SLICE;
            self.members.push(Member { usage, share, running: 0, least_effort: 0, cubes });
        }
    }

    fn member(&mut self, method: MethodSpec) -> Option<&mut Member> {
        self.members.iter_mut().find(|member| member.usage.method.number == method.number)
    }

    fn first_pending(&self, work: Work) -> Option<&Member> {
        self.members.iter().find(|member| member.work() == work && !member.usage.is_done)
    }

    pub fn spent(&self) -> u64 {
        self.members.iter().fold(0, |sum, member| sum.saturating_add(member.usage.spent))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Member>() * self.members.capacity()
    }

    /// The members that are neither done nor waiting for another.
    fn active(&self) -> impl Iterator<Item = &Member> + Clone {
        let (opening, spent) = (self.first_pending(Work::Opening), self.spent());
        let is_relaxing = self.first_pending(Work::Root).is_some();
        self.members.iter().filter(move |&member| {
            let lacks_root =
                member.work() == Work::Cubes && is_relaxing && member.usage.rounds == 0;
            let waits = lacks_root || spent < member.share.delay;
            !member.usage.is_done && opening.map_or(!waits, |first| std::ptr::eq(first, member))
        })
    }

    /// How many more slices could start.
    pub fn room(&self, queued: impl Fn(Work) -> Option<usize>) -> usize {
        let running: usize = self.members.iter().map(|member| member.running).sum();
        let earned = 1 + (self.spent() / tuning::EFFORT_PER_SLOT) as usize;
        let rooms = self.active().map(|member| member.room(queued(member.work())));
        rooms.fold(0, usize::saturating_add).min(earned.saturating_sub(running))
    }

    /// Picks the next method, and charges it for a slice.
    pub(super) fn grant(
        &mut self,
        queued: impl Fn(Work) -> Option<usize>,
        slots: usize,
    ) -> Option<Grant> {
        if self.room(&queued) == 0 {
            return None;
        }
        // Ties go to the greater weight, so that the engine that was asked for starts.
        let by_clock = |a: &&Member, b: &&Member| {
            let first = |member: &Member| member.share.least;
            a.usage.clock.total_cmp(&b.usage.clock).then(first(b).total_cmp(&first(a)))
        };
        let has_room = |member: &&Member| member.room(queued(member.work())) > 0;
        let (behind, member) =
            (self.active().min_by(by_clock)?, self.active().filter(has_room).min_by(by_clock)?);
        let (now, method) = (behind.usage.clock, member.usage.method);
        let queued = queued(method.work);
        let is_scarce = slots > 1
            && queued.is_some_and(|queued| queued < 2 * slots.saturating_sub(member.running));
        let grant = Grant {
            method,
            effort: self.effort(member, now, slots, is_scarce).max(member.least_effort),
            round: member.usage.rounds,
            cubes: member.cubes_of(queued.unwrap_or(0), slots),
            weight: member.weight() / self.dilution(member, slots),
        };
        // A member saves nothing up while it waits.
        let active: Vec<MethodSpec> = self.active().map(|member| member.usage.method).collect();
        for member in self.members.iter_mut().filter(|m| !active.contains(&m.usage.method)) {
            member.usage.clock = member.usage.clock.max(now);
        }
        let member = self.member(method)?;
        member.running += 1;
        member.usage.rounds += 1;
        member.charge(grant, 0, grant.effort);
        Some(grant)
    }

    /// While a proof goes well, further slots are for that proof. The methods that are in doubt go
    /// on as fast as they would on one slot, but for local search: a better cover shortens it.
    fn dilution(&self, member: &Member, slots: usize) -> f64 {
        let goes_well = |Member { usage, .. }: &Member| {
            matches!(usage.method.work, Work::Cubes | Work::Steps)
                && usage.rounds > 0
                && usage.doubts == 0
        };
        let is_in_doubt = member.usage.doubts > 0 && member.work() != Work::Runs;
        let is_diluted = is_in_doubt && self.active().any(goes_well);
        if is_diluted { slots.clamp(1, tuning::MOST_DILUTION) as f64 } else { 1.0 }
    }

    /// Slices double, within the member's share of all that has been spent.
    fn effort(&self, member: &Member, now: f64, slots: usize, is_scarce: bool) -> u64 {
        let (weight, usage) = (member.weight(), &member.usage);
        let first = (tuning::FIRST_EFFORT * weight * self.size as f64) as u64;
        let longest = tuning::LONGEST_SLICE.max(tuning::SLICE_PER_SIZE * self.size);
        let share = weight / self.active().map(Member::weight).sum::<f64>();
        let doubled = usage.spent.min((share * self.spent() as f64) as u64);
        let is_filler = (usage.clock - now) * weight > doubled as f64;
        match member.work() {
            _ if is_filler || is_scarce => first.min(longest).max(doubled.min(tuning::SHORT_SLICE)),
            Work::Runs => first.max(doubled / slots.max(1) as u64),
            Work::Doubling => first.max(doubled),
            Work::Cubes if slots > 1 => {
                let per_slot = usage.spent / slots as u64 / tuning::SLICES_PER_SLOT;
                first.max(doubled).min(longest).min(per_slot.max(2 * tuning::SHORT_SLICE))
            }
            _ => first.max(doubled).min(longest),
        }
    }

    /// Ends a slice that got no result. It stays charged, so that it cannot crowd the others out.
    pub(super) fn forfeit(&mut self, grant: Grant) {
        if let Some(member) = self.member(grant.method) {
            member.running -= 1;
        }
    }

    pub(super) fn settle(&mut self, grant: Grant, spent: u64, forecast: Forecast, is_stuck: bool) {
        let Some(member) = self.member(grant.method) else { return };
        member.running -= 1;
        member.charge(grant, grant.effort, spent.max(1));
        if spent >= grant.effort {
            member.least_effort =
                if is_stuck { grant.effort.saturating_mul(2) } else { member.least_effort / 2 };
            member.cubes = tuning::CUBES_PER_SLICE;
        } else if grant.cubes == member.cubes {
            member.cubes = member.cubes.saturating_mul(2);
        }
        match forecast {
            Forecast::Unknown => {}
            Forecast::Good => member.usage.doubts = 0,
            Forecast::Poor => member.usage.doubts = member.usage.doubts.saturating_add(1),
            Forecast::Done => member.usage.is_done = true,
        }
        // Branching starts now, and would waste its time on a cover that is not the best. The runs
        // of local search that failed so far were very short.
        if grant.method.work == Work::Root && forecast == Forecast::Done {
            let runs = self.members.iter_mut().filter(|member| member.work() == Work::Runs);
            runs.for_each(|member| member.usage.doubts = 0);
        }
        self.hand_over();
    }

    /// An engine that was asked for, and does not fit the memory, hands over to the reserve.
    fn hand_over(&mut self) {
        if self.members.iter().any(|member| member.share.hands_over && member.usage.is_done) {
            let reserve = std::mem::take(&mut self.reserve);
            self.enlist(reserve);
        }
    }

    /// Gives the root relaxation one more slice, in which a better cover lets it fix more.
    pub(super) fn revive_root(&mut self) {
        for member in self.members.iter_mut().filter(|member| member.work() == Work::Root) {
            member.usage.is_done = false;
        }
    }

    pub fn snapshot(&self) -> Vec<MethodUsage> {
        self.members.iter().map(|member| member.usage).collect()
    }

    pub fn restore(&mut self, usages: &[MethodUsage]) {
        // The second pass is for the members that a handing over brings.
        for usage in usages.iter().chain(usages).filter(|usage| usage.clock.is_finite()) {
            if let Some(member) = self.member(usage.method) {
                member.usage = *usage;
            }
            self.hand_over();
        }
    }
}
