//! Vertex costs. Whatever states them, a `table`, a node `attribute` or a JSON job, hands over their
//! texts, and `scale` alone checks them and turns them into whole numbers.

mod attribute;
mod decimal;
mod table;

pub(super) use attribute::Attribute;
pub(crate) use decimal::may_be_thousands;
pub use decimal::{Decimal, InvalidDecimal};
pub use table::CostTable;

use super::Input;
use super::error::{Fault, Result, quoted};
use crate::graph::{CostError, MAX_TOTAL_COST, Vertex};

/// The text of a vertex's cost. An empty one states none.
pub(crate) type Stated<'a> = (Vertex, &'a str);

/// Gives each vertex its cost, counted in the last decimal place that any cost uses.
pub(crate) fn scale(
    input: &mut Input,
    stated: &[Stated<'_>],
    default: Option<Decimal>,
) -> Result<()> {
    let costs = parse(input, stated, default)?;
    let finest = (0..costs.len()).rev().max_by_key(|&v| costs[v].decimals()).unwrap_or(0);
    let decimals = costs.get(finest).map_or(0, |cost| cost.decimals());
    let units = costs.iter().map(|cost| cost.to_units(decimals)).collect();
    input.cost_decimals = decimals;
    input.instance.set_costs(units).map_err(|error| {
        let CostError::Total(v) = error else { return Fault::malformed(error.to_string()) };
        let limit = Decimal::new(MAX_TOTAL_COST, decimals);
        let cause = format!("at {}, the costs add up to more than {limit}", vertex(input, v));
        Fault::limit(match decimals {
            0 => format!("{cause}, which is the limit"),
            _ => format!(
                "{cause}, which is the limit with the {decimals} decimals of {}: round the costs",
                vertex(input, finest as Vertex)
            ),
        })
    })
}

fn parse(input: &Input, stated: &[Stated<'_>], default: Option<Decimal>) -> Result<Vec<Decimal>> {
    let mut costs = vec![None; input.instance.graph().vertex_count()];
    for &(v, text) in stated.iter().filter(|(_, text)| !is_blank(text)) {
        let cost = text.parse().map_err(|why| about_cost(input, (v, text), why))?;
        if costs[v as usize].replace(cost).is_some() {
            return Err(Fault::malformed(format!("{} has a second cost", vertex(input, v))));
        }
    }
    let missing = |v| {
        let others = match costs.iter().filter(|cost| cost.is_none()).count() - 1 {
            0 => String::new(),
            count => format!(", like {count} more"),
        };
        let vertex = vertex(input, v);
        Fault::malformed(format!("{vertex} has no cost{others}: --default-cost gives it one"))
    };
    (0..).zip(&costs).map(|(v, cost)| cost.or(default).ok_or_else(|| missing(v))).collect()
}

/// An empty cell, or what R, SQL and JSON write in one.
fn is_blank(text: &str) -> bool {
    ["", "NA", "null", "NULL"].contains(&text.trim())
}

/// Refuses a cost such as `1,200`, unless another one shows that `mark` comes before decimals.
pub(super) fn refuse_thousands(input: &Input, stated: &[Stated<'_>], mark: char) -> Result<()> {
    let mut marked = stated.iter().filter(|(_, text)| text.contains(mark));
    match marked.clone().next() {
        Some(&(v, text)) if marked.all(|(_, text)| may_be_thousands(text, mark)) => {
            let (thousands, decimals) = (text.replace(mark, ""), format!("{}0", text.trim()));
            Err(Fault::ambiguous(format!(
                "the cost {} of {} may have thousands or decimals: write {thousands} or {decimals}",
                quoted(text),
                vertex(input, v)
            )))
        }
        _ => Ok(()),
    }
}

fn about_cost(input: &Input, (v, text): Stated<'_>, why: InvalidDecimal) -> Fault {
    Fault::malformed(format!("the cost {} of {} {why}", quoted(text), vertex(input, v)))
}

fn vertex(input: &Input, v: Vertex) -> String {
    format!("the vertex {}", quoted(&input.labels.get(v)))
}
