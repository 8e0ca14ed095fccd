//! What people and tools call a table's columns.

use rustc_hash::FxHashMap;

/// Words for an edge's two ends, each pair apart by a slash.
const ENDS: &str = "source/target from/to src/dst src/dest src/tgt src/trg source/destination \
    source/dest origin/destination origin/dest sender/receiver parent/child head/tail start/end";
/// Words for two ends that are labels as well, now and then.
const ROLES: &str = "u/v i/j caller/callee sender/recipient follower/followee follower/followed \
    citing/cited ego/alter subject/object winner/loser home/away bait/prey predator/prey \
    employee/manager buyer/seller payer/payee regulator/target person/friend user/friend";
/// What stands beside such a word, or is numbered, as in `FromNodeId` and `protein_a`.
const VERTEX: &str = "id node nodeid vertex name label v protein gene user person column col";
/// Words for what is measured of an edge.
const MEASURES: &str = "weight weights cost length distance capacity score value count amount \
    price rating duration time timestamp date datetime year month day lat lon lng latitude longitude \
    age height population salary income";
const INDICES: &str = "index unnamed0 row edge edgeid";
/// Other words that stand in headers more often than in graphs.
const USUAL: &str = "type kind relation relationship interaction category group comment note \
    description reason key neighbors neighbours adjacent friends targets links connections \
    nodes vertices labels names ids cover protect protected x friend neighbor neighbour partner \
    contact boss manager supervisor";
/// Kinds of thing that are each numbered on their own. The first are all people.
const PEOPLE: &str = "user person customer author actor student employee member patient reviewer";
const THINGS: &str = "item movie film product book song artist paper group event course club \
    company project tag order drug disease gene plant pollinator document term word";

/// How sure it is that two names are those of an edge's ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Certainty {
    /// As `Interactor A` and `Interactor B`, or `lat_from` and `lat_to`.
    Possible,
    /// As `u` and `v`, or `node1` and `node2`.
    Likely,
    /// As `source` and `target`.
    Sure,
}

fn lists(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

/// A name in lower case, without spaces and punctuation.
pub(crate) fn simplified(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of `start_date` or `startDate`, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
        after_lower = c.is_lowercase();
    }
    let words = spaced.split(|c: char| !c.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}

/// Each two columns that are named as a pair, the surest first.
pub(crate) fn named_pairs(cells: &[impl AsRef<str>]) -> Vec<([usize; 2], Certainty)> {
    let names: Vec<_> = cells.iter().take(256).map(|cell| simplified(cell.as_ref())).collect();
    let places: FxHashMap<_, _> =
        names.iter().map(String::as_str).zip(0..names.len()).rev().collect();
    let mut pairs = Vec::new();
    let lists_of_pairs = [(ENDS, Certainty::Sure), (ROLES, Certainty::Likely)];
    for (list, best) in lists_of_pairs.into_iter().chain([("1/2 a/b", Certainty::Possible)]) {
        for (first, second) in list.split_ascii_whitespace().filter_map(|pair| pair.split_once('/'))
        {
            for (column, name) in names.iter().enumerate() {
                let before = name.strip_prefix(first).map(|stem| (stem, [second, stem]));
                let after = name.strip_suffix(first).map(|stem| (stem, [stem, second]));
                for (stem, partner) in before.into_iter().chain(after) {
                    let Some(&other) = places.get(&*partner.concat()) else { continue };
                    let certainty = match lists(VERTEX, stem) {
                        true => best.max(Certainty::Likely),
                        false if stem.is_empty() => best,
                        false => Certainty::Possible,
                    };
                    pairs.push(([column, other], certainty));
                }
            }
        }
    }
    pairs.sort_by_key(|&(_, certainty)| std::cmp::Reverse(certainty));
    pairs
}

/// Whether two of the cells are words such as `source` and `target`.
pub(crate) fn names_two_ends(cells: &[impl AsRef<str>]) -> bool {
    matches!(named_pairs(cells)[..], [(_, Certainty::Sure), ..])
}

/// Whether the names are only numbers with a stem, as `V1,V2,V3`.
pub(crate) fn is_series(names: &[String]) -> bool {
    let stem = |name: &str| name.trim_end_matches(char::is_numeric).len();
    let start = names.first().map_or("", |first| &first[..stem(first)]);
    crate::format::table::rows::sample::count_up(
        names.iter().map(|name| name.strip_prefix(start).unwrap_or("")),
    )
}

/// Whether the two words that begin so may also bound a span of time.
pub(crate) fn may_open_a_span(name: &str) -> bool {
    ["start", "end", "from", "to"].iter().any(|word| simplified(name) == *word)
}

pub(crate) fn is_index(name: &str) -> bool {
    simplified(name).is_empty() || lists(INDICES, &simplified(name))
}

pub(crate) fn is_measure(name: &str) -> bool {
    let words = words(name);
    words.iter().any(|word| lists(MEASURES, word))
        && !words.last().is_some_and(|last| lists(VERTEX, last))
}

pub(crate) fn is_column_name(cell: &str) -> bool {
    let words = words(cell);
    let is_known = |word: &String| {
        [VERTEX, MEASURES, INDICES, USUAL, PEOPLE, THINGS].iter().any(|list| lists(list, word))
    };
    !words.is_empty() && words.iter().all(is_known) && !cell.contains(char::is_numeric)
}

/// Whether the names are those of two kinds of thing, as `userId` and `movieId`.
pub(crate) fn name_two_kinds(names: [&str; 2]) -> bool {
    let kind = |name: &str| {
        let nouns = words(name).into_iter().map(|word| word.trim_end_matches("id").to_owned());
        let mut nouns = nouns.filter(|noun| lists(PEOPLE, noun) || lists(THINGS, noun));
        nouns.next_back().map(|noun| if lists(PEOPLE, &noun) { String::new() } else { noun })
    };
    kind(names[0]).zip(kind(names[1])).is_some_and(|(one, other)| one != other)
}
