//! A bound from prices on rows and vertices, under which nothing that may stay is worth its price.
//!
//! A price is below 2^62, a coefficient or a right side below 2^25, and there are at most 2^25 terms
//! and 2^28 vertices. So every sum here is below 2^113.

use std::io::BufRead;

use crate::error::{Fault, require};
use crate::part::Part;
use crate::rows::{Rows, Variable};
use crate::tree::State;
use crate::words::Words;

const HIGHEST_PRICE: i64 = 1 << 62;
const LARGEST_UNIT: i64 = 1 << 40;

/// What each variable pays when it is 1.
struct Prices<'a> {
    /// Less the vertex's worth. `None` for one that is cut, or pays for all its worth by itself.
    stays: Vec<Option<i128>>,
    centres: Vec<i128>,
    /// For the edges of the priced rows: for both ends, and for each as the other's leaf.
    edges: Vec<Option<[i128; 3]>>,
    /// For each vertex, the cliques with a price that hold it.
    cliques: Vec<Vec<(&'a [usize], i128)>>,
}

/// Reads prices, and returns their bound on the covers that agree with `states`.
pub fn bound(
    part: &Part,
    rows: &Rows,
    states: &[State],
    words: &mut Words<impl BufRead>,
) -> Result<i128, Fault> {
    let (unit, count) = (i128::from(words.number(1..=LARGEST_UNIT)?), part.len());
    let mut prices = Prices {
        stays: Vec::new(),
        centres: vec![0; count],
        edges: vec![None; part.edges.len()],
        cliques: vec![Vec::new(); count],
    };
    // It starts as the worth of all vertices, and loses the most that can stay.
    let mut bound = 0;
    for (&cost, &state) in part.costs.iter().zip(states) {
        let least = if state == State::Open { 0 } else { -HIGHEST_PRICE };
        let (worth, price) =
            (unit * i128::from(cost), i128::from(words.number(least..=HIGHEST_PRICE)?));
        bound += worth - if state == State::Cut { 0 } else { price.min(worth) };
        prices.stays.push((state != State::Cut && price < worth).then_some(price - worth));
    }
    let mut priced = vec![false; rows.all.len()];
    let mut next = 0;
    for _ in 0..words.number(0..=rows.all.len())? {
        let number = next + words.index(rows.all.len() - next)?;
        let (row, price) = (&rows.all[number], i128::from(words.number(0..=HIGHEST_PRICE)?));
        require(row.within.is_none_or(|clique| priced[clique]), "a limit's clique has no price")?;
        (priced[number], next) = (true, number + 1);
        bound -= price * i128::from(row.limit);
        row.terms
            .iter()
            .for_each(|&(variable, times)| prices.add(variable, price * i128::from(times)));
        row.clique.iter().for_each(|&v| prices.cliques[v].push((&row.clique, price)));
    }
    require(prices.hold_for_stars(part), "a star is worth more than it pays")?;
    require(prices.hold_for_triangles(part), "a triangle is worth more than it pays")?;
    Ok((bound + unit - 1).div_euclid(unit))
}

impl Prices<'_> {
    fn add(&mut self, variable: Variable, price: i128) {
        match variable {
            Variable::Stays(v) => self.stays[v as usize].iter_mut().for_each(|sum| *sum += price),
            Variable::IsCentre(v) => self.centres[v as usize] += price,
            Variable::Together(edge) => {
                self.edges[edge as usize].get_or_insert_default()[0] += price
            }
            Variable::Leaf { edge, is_lower } => {
                self.edges[edge as usize].get_or_insert_default()[2 - usize::from(is_lower)] +=
                    price;
            }
        }
    }

    /// A lone vertex is a star too. Of a pair that stays under paths of three, the lower end is
    /// the leaf.
    fn hold_for_stars(&self, part: &Part) -> bool {
        // For each centre, the least that its leaves can add.
        let mut least = vec![0; part.len()];
        for (&[low, high], prices) in part.edges.iter().zip(&self.edges) {
            let (Some([both, low_as_leaf, high_as_leaf]), Some(of_low), Some(of_high)) =
                (prices, self.stays[low], self.stays[high])
            else {
                continue;
            };
            let leaves = [of_low + both + low_as_leaf, of_high + both + high_as_leaf];
            match part.path_vertices {
                2 => {}
                3 => least[high] = leaves[0].min(least[high]),
                _ => {
                    least[high] += leaves[0].min(0);
                    least[low] += leaves[1].min(0);
                }
            }
        }
        (0..part.len())
            .all(|v| self.stays[v].is_none_or(|own| own + self.centres[v] + least[v] >= 0))
    }

    fn hold_for_triangles(&self, part: &Part) -> bool {
        // Each edge above a vertex, with what it and its upper end pay.
        let above = |v: usize| {
            let edges = part.first_edges[v]..part.first_edges[v + 1];
            let ends = edges.filter_map(|edge| Some((self.edges[edge]?[0], part.edges[edge][1])));
            ends.filter_map(|(both, u)| Some((u, both, self.stays[u]?))).collect::<Vec<_>>()
        };
        let above: Vec<_> =
            (0..part.len()).filter(|_| part.path_vertices == 4).map(above).collect();
        let mut from_a = vec![None; part.len()];
        for (a, edges) in above.iter().enumerate() {
            let Some(of_a) = self.stays[a] else { continue };
            edges.iter().for_each(|&(c, ac, _)| from_a[c] = Some(ac));
            for &(b, ab, of_b) in edges {
                for &(c, bc, of_c) in &above[b] {
                    let Some(ac) = from_a[c] else { continue };
                    let holds =
                        |clique: &[usize]| [b, c].iter().all(|v| clique.binary_search(v).is_ok());
                    let around = self.cliques[a].iter().filter(|(clique, _)| holds(clique));
                    let paid = of_a + of_b + of_c + ab + bc + ac;
                    if paid < 0 && paid + around.map(|(_, price)| price).sum::<i128>() < 0 {
                        return false;
                    }
                }
            }
            edges.iter().for_each(|&(c, ..)| from_a[c] = None);
        }
        true
    }
}
