//! How near a cover and a bound must be for a solve to end.

/// Billionths of the cover in one percent.
const PER_PERCENT: f64 = 1e7;

/// A distance between cover and bound that is good enough, as a share of the cover.
///
/// ```
/// let mut options = pathcut::Options::default();
/// options.gap = Some(pathcut::Gap::from_percent(1.5)?);
/// # Ok::<(), pathcut::InvalidGap>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gap {
    billionths: u32,
}

/// A number that is no [`Gap`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a gap is a percentage from 0 to 100, and {0} is not")]
pub struct InvalidGap(String);

impl Gap {
    /// The gap of so many percent, to seven decimals.
    ///
    /// # Errors
    /// Unless `percent` is from 0 to 100.
    pub fn from_percent(percent: f64) -> Result<Self, InvalidGap> {
        if (0.0..=100.0).contains(&percent) {
            Ok(Self { billionths: (percent * PER_PERCENT).round() as u32 })
        } else {
            Err(InvalidGap(percent.to_string()))
        }
    }

    /// The gap in percent.
    pub fn percent(self) -> f64 {
        f64::from(self.billionths) / PER_PERCENT
    }

    /// The smallest gap that this cover and this bound meet.
    #[cfg(feature = "server")]
    pub(crate) fn between(cover: u64, bound: u64) -> Self {
        let share = u128::from(cover.saturating_sub(bound)) * 1_000_000_000;
        Self { billionths: share.div_ceil(cover.max(1).into()) as u32 }
    }

    #[cfg(feature = "server")]
    pub(crate) fn from_billionths(billionths: u32) -> Self {
        Self { billionths }
    }

    #[cfg(feature = "server")]
    pub(crate) fn billionths(self) -> u32 {
        self.billionths
    }

    pub(crate) fn is_met(self, cover: usize, bound: usize) -> bool {
        cover.saturating_sub(bound) as u128 * 1_000_000_000
            <= cover as u128 * u128::from(self.billionths)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_met_exactly_at_its_edge() {
        let gap = Gap::from_percent(0.7).unwrap();
        assert_eq!([993, 992].map(|bound| gap.is_met(1000, bound)), [true, false]);
        assert_eq!(gap.percent(), 0.7);
        assert!([-1.0, 100.5, f64::NAN].into_iter().all(|bad| Gap::from_percent(bad).is_err()));
    }
}
