//! What people and tools call a table's columns.

use rustc_hash::FxHashMap;

use crate::format::number::count_up;
use crate::format::spelling::{simplified, words};

/// Words for an edge's two ends, each pair apart by a slash.
const ENDS: &str = "source/target from/to src/dst src/dest src/tgt src/trg source/destination \
    source/dest origin/destination origin/dest sender/receiver parent/child head/tail";
/// Words for two ends that are labels as well, now and then.
const ROLES: &str = "u/v i/j caller/callee sender/recipient follower/followee follower/followed \
    citing/cited ego/alter subject/object winner/loser bait/prey predator/prey employee/manager \
    buyer/seller payer/payee regulator/target person/friend user/friend id/parent id/boss";
/// Words that set apart any two things of a kind.
const SIDES: &str = "0/1 1/2 a/b f/t start/end left/right home/away local/remote hv/lv";
/// What stands beside such a word, as in `FromNodeId` and `protein_a`.
const VERTEX: &str = "id node nodeid vertex name label v bus junction device protein gene user \
    person column col";
/// Words for what is measured of an edge or a vertex.
const MEASURES: &str = "weight weights cost length distance km capacity score value count amount \
    price rating duration time timestamp date datetime year month day lat lon lng latitude longitude \
    age height population salary income";
const INDICES: &str = "index unnamed0 row edge edgeid";
/// Other words that stand in headers more often than in graphs.
const USUAL: &str = "type kind relation relationship interaction category group comment note \
    description reason key neighbors neighbours adjacent friends targets links connections \
    nodes vertices labels names ids cover protect protected x friend neighbor neighbour partner \
    contact boss manager supervisor site sites required equipped";
/// Kinds of thing that are each numbered on their own. The first are all people.
const PEOPLE: &str = "user person customer author actor student employee member patient reviewer";
const THINGS: &str = "item movie film product book song artist paper group event course club \
    company project tag order drug disease gene plant pollinator document term word";

/// Names are read in so many columns.
pub(super) const MOST_NAMED: usize = 256;

/// How two names make a pair, the plainest last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Naming {
    /// As `Interactor A` and `Interactor B`, or `from_port` and `to_port`.
    Sides,
    /// As `node1` and `node2`.
    Vertices,
    /// As `caller` and `callee`.
    Roles,
    /// As `source` and `target`.
    Ends,
}

fn lists(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

/// Each two columns that are named as a pair, the plainest first. `V1,V2,V3` has none.
pub(super) fn named_pairs(cells: impl IntoIterator<Item: AsRef<str>>) -> Vec<([usize; 2], Naming)> {
    let names = Vec::from_iter(cells.into_iter().take(MOST_NAMED).map(|c| simplified(c.as_ref())));
    let places = FxHashMap::from_iter(names.iter().map(String::as_str).zip(0..names.len()).rev());
    let mut pairs = Vec::new();
    for (list, bare) in [(ENDS, Naming::Ends), (ROLES, Naming::Roles), (SIDES, Naming::Sides)] {
        for (one, other) in list.split_ascii_whitespace().filter_map(|pair| pair.split_once('/')) {
            for (column, name) in names.iter().enumerate() {
                let before = name.strip_prefix(one).map(|stem| (stem, [other, stem]));
                let after = name.strip_suffix(one).map(|stem| (stem, [stem, other]));
                for (stem, partner) in before.into_iter().chain(after) {
                    let Some(&partner) = places.get(&*partner.concat()) else { continue };
                    let naming = match stem {
                        "" => bare,
                        _ if lists(VERTEX, stem) => bare.max(Naming::Vertices),
                        _ => Naming::Sides,
                    };
                    let has = |last: &str| places.contains_key(&*[stem, last].concat());
                    let is_series = list == SIDES && (has("3") || has("c") || has("0") && has("2"));
                    pairs.extend((!is_series).then_some(([column, partner], naming)));
                }
            }
        }
    }
    pairs.sort_by_key(|&(ends, naming)| (std::cmp::Reverse(naming), ends));
    pairs.dedup();
    pairs
}

/// Whether two of the cells are words such as `source` and `target`.
pub(crate) fn names_two_ends(cells: impl IntoIterator<Item: AsRef<str>>) -> bool {
    matches!(named_pairs(cells)[..], [(_, Naming::Ends), ..])
}

/// Whether two of the cells name vertices, and not just the two sides of something.
pub(super) fn names_two_vertices(cells: impl IntoIterator<Item: AsRef<str>>) -> bool {
    named_pairs(cells).first().is_some_and(|&(_, naming)| naming > Naming::Sides)
}

/// Whether the names are only numbers with a stem, as `V1,V2,V3`.
pub(super) fn is_series(names: &[String]) -> bool {
    let stem = names.first().map_or("", |first| first.trim_end_matches(char::is_numeric));
    count_up(names.iter().map(|name| name.strip_prefix(stem).unwrap_or("")))
}

pub(super) fn is_index(name: &str) -> bool {
    simplified(name).is_empty() || lists(INDICES, &simplified(name))
}

pub(super) fn is_total(name: &str) -> bool {
    lists("total totals grandtotal sum all summe gesamt", &simplified(name))
}

pub(super) fn is_measure(name: &str) -> bool {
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
pub(super) fn name_two_kinds(names: [&str; 2]) -> bool {
    let kind = |name: &str| {
        let nouns = words(name).into_iter().map(|word| word.trim_end_matches("id").to_owned());
        let mut nouns = nouns.filter(|noun| lists(PEOPLE, noun) || lists(THINGS, noun));
        nouns.next_back().map(|noun| if lists(PEOPLE, &noun) { String::new() } else { noun })
    };
    kind(names[0]).zip(kind(names[1])).is_some_and(|(one, other)| one != other)
}
