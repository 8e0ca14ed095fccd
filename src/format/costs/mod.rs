//! Vertex costs. Whatever states them, a `table`, a node attribute or a JSON job, hands over their
//! texts, and `scale` alone checks them and turns them into whole numbers.

mod decimal;
mod notation;
mod table;

pub use decimal::{Decimal, InvalidDecimal};
pub use notation::DecimalMark;
pub(super) use notation::is_blank;
#[cfg(feature = "local")]
pub(crate) use notation::may_be_thousands;
pub use table::CostTable;

use self::notation::{amount, amounts, shown_mark, split_currency};
use super::error::{Result, bail, fault, quoted};
use super::{Input, ReadOptions};
use crate::graph::{CostError, MAX_TOTAL_COST, Vertex};

/// The text of a vertex's cost. An empty one states none.
pub(crate) type Stated<'a> = (Vertex, &'a str);

/// What is known of the costs beside their texts.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CostOptions {
    pub default: Option<Decimal>,
    pub mark: Option<DecimalMark>,
    /// Of the table that they are from.
    pub delimiter: Option<u8>,
}

impl From<&ReadOptions> for CostOptions {
    fn from(options: &ReadOptions) -> Self {
        Self { default: options.default_cost, mark: options.decimal_mark, delimiter: None }
    }
}

/// Gives each vertex its cost, counted in the last decimal place that any cost uses.
pub(crate) fn scale(input: &mut Input, stated: &[Stated<'_>], options: CostOptions) -> Result<()> {
    let stated: Vec<_> = stated.iter().copied().filter(|(_, text)| !is_blank(text)).collect();
    refuse_two_currencies(input, &stated)?;
    let mut costs = parse(input, &stated, options)?;
    if let Some(decimals) = round_computed(&mut costs) {
        input.notes.push(format!("computed costs were rounded to {decimals} decimals"));
    }
    let finest = (0..costs.len()).rev().max_by_key(|&v| costs[v].decimals).unwrap_or(0);
    let decimals = costs.get(finest).map_or(0, |cost| cost.decimals);
    let units = costs.iter().map(|cost| cost.to_units(decimals)).collect();
    input.cost_decimals = decimals;
    input.note_costs_are_read();
    input.instance.set_costs(units).map_err(|error| {
        let CostError::Total(v) = error else { return fault!("{error}") };
        let limit = Decimal::new(MAX_TOTAL_COST, decimals);
        let cause = format!("at {}, the costs add up to more than {limit}", vertex(input, v));
        fault!(Limit, "{}", match decimals {
            0 => format!("{cause}, which is the limit"),
            _ => format!(
                "{cause}, which is the limit with the {decimals} decimals of {}: round the costs",
                vertex(input, finest as Vertex)
            ),
        })
    })
}

fn parse(input: &Input, stated: &[Stated<'_>], options: CostOptions) -> Result<Vec<Decimal>> {
    let mut costs = vec![None; input.instance.graph().vertex_count()];
    let shown = std::cell::LazyCell::new(|| {
        shown_mark(stated.iter().map(|&(_, text)| text), options.delimiter)
    });
    for &(v, text) in stated {
        let subject = || format!("the cost {} of {}", quoted(text), vertex(input, v));
        let cost = match (options.mark, amounts(text)) {
            (Some(mark), _) => amount(text, mark),
            (None, [Ok(by_point), Ok(by_comma)]) if by_point != by_comma => {
                let (point, comma) = ("--decimal-mark point", "--decimal-mark comma");
                let flags = format!("{by_point} ({point}) or {by_comma} ({comma})");
                let Some(mark) = *shown else {
                    bail!(
                        Ambiguous,
                        "{} may have thousands or decimals, and be {flags}",
                        subject()
                    );
                };
                amount(text, mark)
            }
            (None, [Err(InvalidDecimal::Unreadable), read] | [read, _]) => read,
        };
        let cost = cost.map_err(|why| fault!("{} {why}", subject()))?;
        if costs[v as usize].replace(cost).is_some() {
            bail!("{} has a second cost", vertex(input, v));
        }
    }
    let missing = |v| {
        let lacking = costs.iter().filter(|cost| cost.is_none()).count() + input.omitted.count;
        let others = match lacking - 1 {
            0 => String::new(),
            count => format!(", like {count} more"),
        };
        let vertex = vertex(input, v);
        fault!("{vertex} has no cost{others}: --default-cost gives it one")
    };
    (0..).zip(&costs).map(|(v, cost)| cost.or(options.default).ok_or_else(|| missing(v))).collect()
}

fn refuse_two_currencies(input: &Input, stated: &[Stated<'_>]) -> Result<()> {
    let currencies = stated.iter().map(|&(v, text)| (v, split_currency(text).1));
    let mut currencies = currencies.filter(|(_, currency)| !currency.is_empty());
    let Some((_, first)) = currencies.next() else { return Ok(()) };
    let Some((v, other)) = currencies.find(|&(_, other)| other != first) else { return Ok(()) };
    bail!("the cost of {} is in {other}, and others are in {first}", vertex(input, v))
}

/// Rounds to the most decimals with which the total fits, if that changes only computed costs.
/// Returns those decimals.
fn round_computed(costs: &mut [Decimal]) -> Option<u32> {
    let finest = costs.iter().map(|cost| cost.decimals).max()?;
    let typed = costs.iter().filter(|cost| !cost.is_computed()).map(|cost| cost.decimals);
    let fits = |&decimals: &u32| {
        let units = costs.iter().map(|cost| cost.rounded(decimals).to_units(decimals));
        units.fold(0, u64::saturating_add) <= MAX_TOTAL_COST
    };
    let allowed = typed.max().unwrap_or(0)..=finest.min(decimal::MOST_DECIMALS);
    let decimals = allowed.rev().find(fits).filter(|&decimals| decimals < finest)?;
    costs.iter_mut().for_each(|cost| *cost = cost.rounded(decimals));
    Some(decimals)
}

fn vertex(input: &Input, v: Vertex) -> String {
    format!("the vertex {}", quoted(&input.labels.get(v)))
}
