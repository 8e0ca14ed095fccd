//! Shares a part's effort among the methods, by stride scheduling: each has a clock that runs
//! with its effort over its weight, and the one that is furthest behind goes next.

use super::Part;
use super::order::{Method, Prospect};
use super::weights::{first_clock, weight};
use crate::solve::Engine;
use crate::solve::tuning::{self, weights::Weight};

/// What a method has had, and how it fared.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Account {
    pub method: Method,
    pub spent: u64,
    pub clock: f64,
    /// Its slices so far.
    pub rounds: u64,
    /// Its poor prospects in a row.
    pub doubts: u32,
    pub is_done: bool,
}

#[derive(Debug)]
struct Member {
    account: Account,
    weight: Weight,
    running: usize,
    /// Twice an effort with which it got nowhere.
    least_effort: u64,
    cubes: usize,
}

/// The terms of one slice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grant {
    pub method: Method,
    pub effort: u64,
    pub round: u64,
    /// The most cubes to take.
    pub cubes: usize,
    weight: f64,
}

#[derive(Debug)]
pub(super) struct Shares {
    engine: Engine,
    members: Vec<Member>,
    /// As it was at first.
    part: Part,
}

impl Member {
    fn weight(&self) -> f64 {
        (self.weight.full * 0.5f64.powi(self.account.doubts.min(30) as i32)).max(self.weight.least)
    }

    /// How many more of its slices could start.
    fn room(&self, stock: Option<usize>) -> usize {
        match (self.account.method, stock) {
            (_, Some(stock)) => stock,
            (Method::Anneal, _) => usize::MAX,
            _ => 1 - self.running,
        }
    }
}

impl Shares {
    pub fn new(engine: Engine, part: &Part, is_reduced: bool) -> Self {
        let mut shares = Self { engine, members: Vec::new(), part: part.clone() };
        shares.enlist();
        shares.members.retain(|member| !is_reduced || member.account.method != Method::Reduce);
        shares
    }

    /// Makes the members those of the engine. Any that there are keep their accounts.
    fn enlist(&mut self) {
        for method in Method::ALL {
            let Some(weight) = weight(self.engine, method, &self.part) else {
                continue;
            };
            if let Some(member) = self.member(method) {
                member.weight = weight;
                continue;
            }
            let account = Account {
                method,
                spent: 0,
                clock: first_clock(self.engine, method, &self.part),
                rounds: 0,
                doubts: weight.doubts,
                is_done: false,
            };
            let cubes = tuning::CUBES_PER_SLICE;
            self.members.push(Member { account, weight, running: 0, least_effort: 0, cubes });
        }
    }

    /// Leaves only the members that `keeps` picks.
    #[cfg(test)]
    pub fn retain(&mut self, keeps: impl Fn(Method) -> bool) {
        self.members.retain(|member| keeps(member.account.method));
    }

    fn member(&mut self, method: Method) -> Option<&mut Member> {
        self.members.iter_mut().find(|member| member.account.method == method)
    }

    fn is_pending(&self, method: Method) -> bool {
        self.members.iter().any(|member| member.account.method == method && !member.account.is_done)
    }

    pub fn engine(&self) -> Engine {
        self.engine
    }

    pub fn spent(&self) -> u64 {
        self.members.iter().fold(0, |sum, member| sum.saturating_add(member.account.spent))
    }

    /// The members that are neither done nor waiting for another.
    fn active(&self) -> impl Iterator<Item = &Member> + Clone {
        let gate =
            [Method::Glance, Method::Reduce].into_iter().find(|&method| self.is_pending(method));
        let is_relaxing = self.is_pending(Method::Relax);
        let is_early = self.engine == Engine::Auto && self.spent() < tuning::MAXSAT_DELAY;
        self.members.iter().filter(move |Member { account, .. }| {
            let waits = match account.method {
                Method::Branch => is_relaxing && account.rounds == 0,
                Method::Maxsat => is_early,
                _ => false,
            };
            !account.is_done && gate.map_or(!waits, |gate| gate == account.method)
        })
    }

    /// How many more slices could start.
    pub fn room(&self, stock: impl Fn(Method) -> Option<usize>) -> usize {
        let running: usize = self.members.iter().map(|member| member.running).sum();
        let earned = 1 + (self.spent() / tuning::EFFORT_PER_SLOT) as usize;
        let rooms = self.active().map(|member| member.room(stock(member.account.method)));
        rooms.fold(0, usize::saturating_add).min(earned.saturating_sub(running))
    }

    /// Picks the next method, and charges it for a slice.
    pub fn grant(
        &mut self,
        stock: impl Fn(Method) -> Option<usize>,
        slots: usize,
    ) -> Option<Grant> {
        if self.room(&stock) == 0 {
            return None;
        }
        // Ties go to the greater weight, so that the engine that was asked for starts.
        let by_clock = |a: &&Member, b: &&Member| {
            let first = |member: &Member| member.weight.least;
            a.account.clock.total_cmp(&b.account.clock).then(first(b).total_cmp(&first(a)))
        };
        let has_room = |member: &&Member| member.room(stock(member.account.method)) > 0;
        let (behind, member) =
            (self.active().min_by(by_clock)?, self.active().filter(has_room).min_by(by_clock)?);
        let (now, method) = (behind.account.clock, member.account.method);
        let stock = stock(method);
        let is_scarce = slots > 1
            && stock.is_some_and(|stock| stock < 2 * slots.saturating_sub(member.running));
        let grant = Grant {
            method,
            effort: self.effort(member, now, slots, is_scarce).max(member.least_effort),
            round: member.account.rounds,
            cubes: member.cubes.min(share_of(stock.unwrap_or(0), method, slots, member.running)),
            weight: member.weight() / self.dilution(member, slots),
        };
        // A member saves nothing up while it waits.
        let active: Vec<Method> = self.active().map(|member| member.account.method).collect();
        for member in self.members.iter_mut().filter(|m| !active.contains(&m.account.method)) {
            member.account.clock = member.account.clock.max(now);
        }
        let member = self.member(method)?;
        member.running += 1;
        member.account.rounds += 1;
        member.charge(grant, 0, grant.effort);
        Some(grant)
    }

    /// While a proof goes well, further slots are for that proof. The methods that are in doubt go
    /// on as fast as they would on one slot, but for local search: a better cover shortens the proof.
    fn dilution(&self, member: &Member, slots: usize) -> f64 {
        let spreads =
            |account: &Account| matches!(account.method, Method::Branch | Method::Compress);
        let goes_well = |Member { account, .. }: &Member| {
            spreads(account) && account.rounds > 0 && account.doubts == 0
        };
        let is_in_doubt = member.account.doubts > 0 && member.account.method != Method::Anneal;
        let is_diluted = is_in_doubt && self.active().any(goes_well);
        if is_diluted { slots.clamp(1, tuning::MOST_DILUTION) as f64 } else { 1.0 }
    }

    /// Slices double, within the member's share of all that has been spent.
    fn effort(&self, member: &Member, now: f64, slots: usize, is_scarce: bool) -> u64 {
        let size = self.part.instance.graph().size() as u64;
        let (weight, account) = (member.weight(), &member.account);
        let first = (tuning::FIRST_EFFORT * weight * size as f64) as u64;
        let longest = tuning::LONGEST_SLICE.max(tuning::SLICE_PER_SIZE * size);
        let share = weight / self.active().map(Member::weight).sum::<f64>();
        let doubled = account.spent.min((share * self.spent() as f64) as u64);
        let is_filler = (account.clock - now) * weight > doubled as f64;
        match account.method {
            _ if is_filler || is_scarce => first.min(longest).max(doubled.min(tuning::SHORT_SLICE)),
            Method::Anneal => first.max(doubled / slots.max(1) as u64),
            Method::Tabulate | Method::Windows => first.max(doubled),
            Method::Branch if slots > 1 => {
                let per_slot = account.spent / slots as u64 / tuning::SLICES_PER_SLOT;
                first.max(doubled).min(longest).min(per_slot.max(2 * tuning::SHORT_SLICE))
            }
            _ => first.max(doubled).min(longest),
        }
    }

    /// Ends a slice that got no answer. It stays charged, so that it cannot crowd the others out.
    pub fn forfeit(&mut self, grant: Grant) {
        self.member(grant.method).into_iter().for_each(|member| member.running -= 1);
    }

    pub fn settle(&mut self, grant: Grant, spent: u64, prospect: Prospect, is_stuck: bool) {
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
        match prospect {
            Prospect::Unknown => {}
            Prospect::Good => member.account.doubts = 0,
            Prospect::Poor => member.account.doubts = member.account.doubts.saturating_add(1),
            Prospect::Done => member.account.is_done = true,
        }
        // Branching starts now, and would waste its time on a cover that is not the best. The runs
        // of local search that failed so far were very short.
        if grant.method == Method::Relax && matches!(prospect, Prospect::Done) {
            self.member(Method::Anneal).into_iter().for_each(|member| member.account.doubts = 0);
        }
        self.hand_over();
    }

    /// An engine that was asked for, and does not fit the memory, hands over to `auto`.
    fn hand_over(&mut self) {
        let asked = match self.engine {
            Engine::Treewidth => Method::Tabulate,
            Engine::Maxsat => Method::Maxsat,
            _ => return,
        };
        if !self.is_pending(asked) {
            self.engine = Engine::Auto;
            self.enlist();
        }
    }

    /// Gives a member that was done one more slice.
    pub fn revive(&mut self, method: Method) {
        self.member(method).into_iter().for_each(|member| member.account.is_done = false);
    }

    #[cfg(any(test, feature = "server"))]
    pub fn snapshot(&self) -> Vec<Account> {
        self.members.iter().map(|member| member.account).collect()
    }

    #[cfg(any(test, feature = "server"))]
    pub fn restore(&mut self, accounts: &[Account]) {
        // The second pass is for the members that a handing over brings.
        for account in accounts.iter().chain(accounts).filter(|account| account.clock.is_finite()) {
            self.member(account.method).into_iter().for_each(|member| member.account = *account);
            self.hand_over();
        }
    }
}

/// Some of a stock is left for the slots that come back empty-handed. Branching works on several
/// cubes in the time of one, so it takes at least those.
fn share_of(stock: usize, method: Method, slots: usize, running: usize) -> usize {
    let others = if slots > 1 { slots.saturating_sub(running).max(1) } else { 0 };
    let even = stock.div_ceil(1 + others);
    let beyond_spares = stock.saturating_sub(tuning::SPARE_CUBES.saturating_mul(others));
    match method {
        Method::Branch => even.max(beyond_spares).max(tuning::LANES).min(stock),
        _ => even,
    }
}

impl Member {
    /// Changes what a slice is charged.
    fn charge(&mut self, grant: Grant, before: u64, now: u64) {
        self.account.spent = self.account.spent.saturating_sub(before).saturating_add(now);
        self.account.clock += (now as f64 - before as f64) / grant.weight;
    }
}
