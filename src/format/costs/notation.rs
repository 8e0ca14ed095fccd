//! Costs as people write them: with a decimal point or comma, thousands set off, and a currency.

use super::decimal::{Decimal, InvalidDecimal};
use crate::format::number::is_whole;

/// What stands before the decimals of a cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,500.50`
    Point,
    /// `1.500,50`
    Comma,
}

const CURRENCY_SIGNS: &str = "$€£¥₹₩₽₺₪₫₴₦₱฿￥円元";
const CURRENCY_WORDS: &str = "AUD BRL CAD CHF CNY CZK DKK EUR GBP HKD HUF INR JPY KRW MXN NOK NZD PLN \
    RUB SEK SGD TRY USD ZAR kr kr. zł Kč Ft Fr. Rs Rs. Rp";
const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// An empty cell, or what pandas, R, SQL, JSON and spreadsheets write in one.
pub(in crate::format) fn is_blank(text: &str) -> bool {
    let blanks = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"];
    blanks.iter().any(|blank| blank.eq_ignore_ascii_case(text.trim()))
}

/// A sign such as `$` or `R$`, or a code such as `EUR`.
pub(super) fn is_currency(text: &str) -> bool {
    let sign = text.trim_start_matches(|c: char| c.is_ascii_uppercase());
    CURRENCY_WORDS.split_ascii_whitespace().any(|word| word == text)
        || (sign.chars().count() == 1 && CURRENCY_SIGNS.contains(sign))
}

/// The number, and the currency before or after it, if there is one.
pub(super) fn split_currency(text: &str) -> (&str, &str) {
    let text = text.trim();
    let digits = text.find(|c: char| c.is_ascii_digit() || c == '-').unwrap_or(0);
    let after = text.trim_end_matches(|c: char| !c.is_ascii_digit()).len();
    match (text[..digits].trim(), text[after..].trim()) {
        (before, "") if is_currency(before) => (&text[digits..], before),
        ("", behind) if is_currency(behind) => (&text[..after], behind),
        _ => (text, ""),
    }
}

/// The other mark, a space or an apostrophe may set off thousands.
pub(super) fn amount(text: &str, mark: DecimalMark) -> Result<Decimal, InvalidDecimal> {
    let (own, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (number, _) = split_currency(text);
    let sets_off = |c: char| c == other || SPACES.contains(&c);
    if !number.contains(sets_off) {
        return Decimal::of_any_precision(number);
    }
    let whole = number.split(own).next().unwrap_or(number);
    let groups: Vec<_> = whole.trim_start_matches('-').split(sets_off).collect();
    // India sets off pairs of digits, but for the last three.
    let is_grouped = matches!(&groups[..], [first, middle @ .., last]
        if first.len() <= 3 && !first.starts_with('0') && last.len() == 3
            && middle.iter().all(|group| [2, 3].contains(&group.len())));
    if !is_grouped
        || !groups.iter().all(|group| is_whole(group))
        || number[whole.len()..].contains(sets_off)
    {
        return Err(InvalidDecimal::Unreadable);
    }
    Decimal::of_any_precision(&number.replace(sets_off, ""))
}

/// What the text is with a decimal point, and with a decimal comma.
pub(super) fn amounts(text: &str) -> [Result<Decimal, InvalidDecimal>; 2] {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| amount(text, mark))
}

/// Whether the text is two different numbers by the two marks, as `1,200` is.
pub(crate) fn may_be_thousands(text: &str) -> bool {
    matches!(amounts(text), [Ok(one), Ok(other)] if one != other)
}

/// The mark of the costs that `may_be_thousands`, if the others or the table's delimiter show it.
pub(super) fn shown_mark<'a>(
    texts: impl Iterator<Item = &'a str> + Clone,
    delimiter: Option<u8>,
) -> Option<DecimalMark> {
    let shows = |mark: usize| {
        texts.clone().map(amounts).any(|read| read[mark].is_ok() && read[1 - mark].is_err())
    };
    let doubtful = || texts.clone().filter(|text| may_be_thousands(text));
    let all_have = |mark: char| doubtful().all(|text| text.contains(mark));
    // No format of numbers writes both 65.500 and 640. Tabs say nothing of a sheet's country.
    let is_padded = doubtful().any(|text| !text.trim().ends_with(|c| ('1'..='9').contains(&c)));
    let has_bare = texts.clone().any(|text| is_whole(split_currency(text).0));
    let may_be_grouped = has_bare && (is_padded || delimiter == Some(b'\t'));
    match (shows(0), shows(1), delimiter) {
        (true, true, _) => None,
        (true, false, _) => Some(DecimalMark::Point),
        (false, true, _) => Some(DecimalMark::Comma),
        // Spreadsheets write semicolons where the comma is the decimal mark.
        (.., Some(b';')) => (all_have(',') && !may_be_grouped).then_some(DecimalMark::Comma),
        _ => (all_have('.') && !may_be_grouped).then_some(DecimalMark::Point),
    }
}
