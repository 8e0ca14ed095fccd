//! Costs and budgets as people write them.

use std::fmt;
use std::str::FromStr;

use crate::format::number::value;

pub(super) const MOST_DECIMALS: u32 = 18;
/// Nobody types a cost that has more decimals than this, and more digits.
const MOST_TYPED_DECIMALS: u32 = 6;

/// An exact number of 0 or more, written with a decimal point or comma.
///
/// ```
/// use pathcut::format::Decimal;
///
/// let price: Decimal = "12,50".parse()?;
/// assert_eq!((price.to_string(), price.to_units(2)), ("12.5".into(), 1250));
/// # Ok::<(), pathcut::format::InvalidDecimal>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decimal {
    units: u64,
    pub(crate) decimals: u32,
}

/// Why a text is no [`Decimal`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidDecimal {
    /// It is below 0.
    #[error("is negative")]
    Negative,
    /// It is not written in digits.
    #[error("is not a number such as 12 or 0.5")]
    Unreadable,
    /// It has more than 18 decimals.
    #[error("has more than {MOST_DECIMALS} decimals")]
    TooFine,
}

impl Decimal {
    /// `units` divided by 10 to the power of `decimals`.
    pub fn new(mut units: u64, mut decimals: u32) -> Self {
        decimals = if units == 0 { 0 } else { decimals };
        while decimals > 0 && units.is_multiple_of(10) {
            (units, decimals) = (units / 10, decimals - 1);
        }
        Self { units, decimals }
    }

    /// The number times 10 to the power of `decimals`, rounded down, and at most [`u64::MAX`].
    pub fn to_units(self, decimals: u32) -> u64 {
        let power = 10u64.checked_pow(decimals.abs_diff(self.decimals));
        match decimals >= self.decimals {
            true => self.units.saturating_mul(power.unwrap_or(u64::MAX)),
            false => power.map_or(0, |power| self.units / power),
        }
    }

    pub(super) fn is_computed(self) -> bool {
        self.decimals > MOST_TYPED_DECIMALS && self.units >= 10u64.pow(MOST_TYPED_DECIMALS)
    }

    pub(super) fn rounded(self, decimals: u32) -> Self {
        match decimals < self.decimals {
            true => Self::new(self.to_units(decimals + 1).saturating_add(5) / 10, decimals),
            false => self,
        }
    }

    /// As `from_str`, but takes a computed number of any decimals, which is still to be rounded.
    pub(super) fn of_any_precision(text: &str) -> Result<Self, InvalidDecimal> {
        let number = Self::parse(text.strip_prefix(['+', '-', '−']).unwrap_or(text));
        let number = number.ok_or(InvalidDecimal::Unreadable)?;
        match text.starts_with(['-', '−']) && number.units > 0 {
            true => Err(InvalidDecimal::Negative),
            false if number.decimals > MOST_DECIMALS && !number.is_computed() => {
                Err(InvalidDecimal::TooFine)
            }
            false => Ok(number),
        }
    }

    /// A float keeps any 15 digits. More are themselves the print of a float, as Excel saves 1.1.
    fn parse(text: &str) -> Option<Self> {
        let nearest = value(text).ok().filter(|_| !text.starts_with(['+', '-']))?;
        if let Ok(whole) = text.parse() {
            return Some(Self::new(whole, 0));
        }
        let shortest = format!("{nearest:e}");
        let (mantissa, exponent) = shortest.split_once('e')?;
        let digits = mantissa.replace('.', "");
        let shift = exponent.parse::<i32>().ok()? + 1 - digits.len() as i32;
        let number = Self::new(digits.parse().ok()?, shift.min(0).unsigned_abs());
        Some(if shift > 0 { Self::new(number.to_units(shift as u32), 0) } else { number })
    }
}

impl FromStr for Decimal {
    type Err = InvalidDecimal;

    fn from_str(text: &str) -> Result<Self, InvalidDecimal> {
        let number = Self::of_any_precision(text.trim())?;
        if number.decimals > MOST_DECIMALS { Err(InvalidDecimal::TooFine) } else { Ok(number) }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.decimals as usize {
            0 => write!(f, "{}", self.units),
            // Only `new` gives these, and zeros without end would help nobody.
            decimals if decimals > MOST_DECIMALS as usize => {
                write!(f, "{}e-{decimals}", self.units)
            }
            decimals => {
                let digits = format!("{:01$}", self.units, decimals + 1);
                let (whole, fraction) = digits.split_at(digits.len() - decimals);
                write!(f, "{whole}.{fraction}")
            }
        }
    }
}
