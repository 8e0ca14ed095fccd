//! The pieces of a list that are no neighbours: a count before them, and a weight with each.

use crate::format::error::{Fault, Result, quoted};
use crate::format::number::is_numeric;

/// What may stand between a neighbour and its weight.
pub(super) const WEIGHT_MARKS: [char; 5] = [',', ':', '(', '=', ' '];

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Extras {
    pub has_count: bool,
    pub weights: Weights,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Weights {
    #[default]
    None,
    /// `2,80` or `2(80)`
    Attached(char),
    /// In every other piece.
    Between,
}

impl Extras {
    pub fn has_weights(self) -> bool {
        self.weights != Weights::None
    }

    /// Fails if the pieces do not have these extras.
    pub fn neighbours(self, mut pieces: Vec<&str>) -> Result<Vec<&str>> {
        let count = self.has_count.then(|| if pieces.is_empty() { "" } else { pieces.remove(0) });
        let neighbours = match self.weights {
            Weights::None => Some(pieces),
            Weights::Attached(mark) => {
                pieces.into_iter().map(|p| without_weight(p, mark)).collect()
            }
            Weights::Between => {
                let neighbour = |two: &[_]| two.get(1).is_some_and(|w: &&str| is_numeric(w));
                pieces.chunks(2).map(|two| neighbour(two).then_some(two[0])).collect()
            }
        };
        let neighbours: Vec<_> = neighbours.ok_or_else(|| {
            Fault::malformed("a neighbour lacks its weight: is the row cut short?")
        })?;
        match count.filter(|count| count.parse() != Ok(neighbours.len())) {
            Some(count) => Err(Fault::malformed(format!(
                "this row counts {} neighbours, and has {}: is it cut short?",
                quoted(count),
                neighbours.len()
            ))),
            None => Ok(neighbours),
        }
    }
}

fn without_weight(piece: &str, mark: char) -> Option<&str> {
    let (label, weight) = piece.trim_matches(['(', ')']).rsplit_once(mark)?;
    is_numeric(weight.trim()).then(|| label.trim().trim_matches(['"', '\'']))
}
