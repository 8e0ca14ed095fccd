//! Counts true literals in unary, building clauses only for the counts that are asked about.

use super::formula::{Formula, Literal};

#[derive(Debug)]
pub(crate) struct Totalizer {
    inputs: usize,
    /// `more_than[i]` is true if more than `i` inputs are.
    more_than: Vec<Literal>,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    pub fn new(inputs: &[Literal]) -> Self {
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let halves = (inputs.len() > 1).then(|| Box::new([Self::new(left), Self::new(right)]));
        let more_than = if halves.is_some() { Vec::new() } else { inputs.to_vec() };
        Self { inputs: inputs.len(), more_than, halves }
    }

    /// A literal that implies "at most `count` inputs are true", unless that holds anyway.
    pub fn at_most(&mut self, formula: &mut Formula, count: usize) -> Option<Literal> {
        self.extend(formula, count + 1);
        self.more_than.get(count).map(|&more| -more)
    }

    fn extend(&mut self, formula: &mut Formula, outputs: usize) {
        let Some([left, right]) = self.halves.as_deref_mut() else { return };
        left.extend(formula, outputs);
        right.extend(formula, outputs);
        for sum in self.more_than.len() + 1..=outputs.min(self.inputs) {
            let output = -formula.fresh();
            self.more_than.push(output);
            for from_left in sum.saturating_sub(right.inputs)..=sum.min(left.inputs) {
                let fewer =
                    |half: &Self, count: usize| Some(-half.more_than[count.checked_sub(1)?]);
                let unless =
                    fewer(left, from_left).into_iter().chain(fewer(right, sum - from_left));
                formula.add(unless.chain([output]));
            }
        }
    }
}
