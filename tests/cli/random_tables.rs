//! Random graphs as tables, with extra columns in any order, under known, unknown or no headers.
//! `cargo test --test cli random_tables -- --nocapture` prints how many are read with no flag.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use pathcut::format::{ErrorKind, Input};

use crate::offers::offered_graphs;
use crate::support::read_with;

const TABLES: u64 = 2000;
/// Tables whose first two columns pass for the ends, as where the second counts the rows.
const RARE: [u64; 18] = [
    2743, 4518, 5043, 6451, 6920, 10725, 10827, 22131, 22575, 23780, 26060, 31153, 42293, 42436,
    702239, 703275, 910050, 911897,
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Header {
    Known,
    Unknown,
    None,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    End(usize),
    RowNumber,
    Key,
    TextKey,
    UnixTime,
    Date,
    Year,
    Category,
    Remark,
    Fraction,
    SmallNumber,
}

const EXTRAS: [(Role, &str); 10] = [
    (Role::RowNumber, "id"),
    (Role::Key, "key"),
    (Role::TextKey, "uuid"),
    (Role::UnixTime, "timestamp"),
    (Role::Date, "date"),
    (Role::Year, "year"),
    (Role::Category, "type"),
    (Role::Remark, "comment"),
    (Role::Fraction, "score"),
    (Role::SmallNumber, "weight"),
];
const KNOWN_ENDS: [[&str; 2]; 4] =
    [["source", "target"], ["From", "To"], ["node_1", "node_2"], ["src_id", "dst_id"]];

struct Table {
    text: String,
    header: Header,
    roles: Vec<Role>,
    edges: BTreeSet<[String; 2]>,
}

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(5..9)).map(|_| rng.lowercase()).collect()
}

/// Uniform, with hubs, or a tree with a few more edges.
pub fn random_edges(rng: &mut Rng, count: usize) -> Vec<[usize; 2]> {
    let (kind, mut edges) = (rng.u8(..3), BTreeSet::new());
    if kind == 2 {
        edges.extend((1..count).map(|v| [rng.usize(..v), v]));
    }
    let wanted = if kind == 2 { count + count / 4 } else { count * rng.usize(3..7) / 2 };
    while edges.len() < wanted {
        let reach = if kind == 1 { rng.usize(1..=count) } else { count };
        let (u, v) = (rng.usize(..reach), rng.usize(..count));
        edges.extend((u != v).then_some([u.min(v), u.max(v)]));
    }
    let mut edges: Vec<_> = edges.into_iter().collect();
    if rng.bool() {
        rng.shuffle(&mut edges);
        edges.iter_mut().for_each(|ends| rng.shuffle(ends));
    }
    edges
}

fn random_table(seed: u64) -> Table {
    let rng = &mut Rng::with_seed(seed);
    // A few are longer than the part that decides.
    let count = if seed.is_multiple_of(75) { rng.usize(1000..5000) } else { rng.usize(10..80) };
    let (style, mut scattered) = (rng.u8(..5), rng.usize(1000..100_000));
    let mut label = |v: usize| match style {
        0 | 1 => (v + usize::from(style)).to_string(),
        2 => {
            scattered += rng.usize(1..50);
            scattered.to_string()
        }
        3 => format!("n{v}"),
        _ => format!("{}{}", rng.uppercase(), word(rng)),
    };
    let labels: Vec<_> = (0..count).map(&mut label).collect();
    let edges = random_edges(rng, count);
    let known = rng.choice(KNOWN_ENDS).unwrap();
    let mut columns = vec![(Role::End(0), known[0]), (Role::End(1), known[1])];
    columns.extend((0..rng.usize(..=4)).map(|_| rng.choice(EXTRAS).unwrap()));
    if rng.u8(..3) > 0 {
        rng.shuffle(&mut columns);
    }
    let header = rng.choice([Header::Known, Header::Unknown, Header::None]).unwrap();
    let mut grid = vec![Vec::new(); edges.len() + 1];
    for &(role, name) in &columns {
        grid[0].push(if header == Header::Known { name.into() } else { word(rng) });
        let (categories, base): (Vec<_>, _) =
            ((0..4).map(|_| word(rng)).collect(), rng.usize(..100_000));
        for (row, ends) in edges.iter().enumerate() {
            grid[row + 1].push(match role {
                Role::End(end) => labels[ends[end]].clone(),
                Role::RowNumber => (row + base % 2).to_string(),
                Role::Key => (base + 14 * row).to_string(),
                Role::TextKey => format!("e-{:08x}", rng.u32(..)),
                Role::UnixTime => (1_600_000_000 + base + 37 * row + rng.usize(..30)).to_string(),
                Role::Date => {
                    format!("20{}-{:02}-{:02}", rng.u8(10..25), rng.u8(1..13), rng.u8(1..29))
                }
                Role::Year => rng.u32(1995..2025).to_string(),
                Role::Category => categories[rng.usize(..4)].clone(),
                Role::Remark => word(rng),
                Role::Fraction => format!("{:.*}", 1 + base % 3, 10.0 * rng.f64()),
                Role::SmallNumber => rng.usize(1..=[5, 10, 100][base % 3]).to_string(),
            });
        }
    }
    let delimiter = rng.choice([",", ";", "\t", " "]).unwrap();
    let rows = grid.iter().skip(usize::from(header == Header::None));
    Table {
        text: rows.map(|row| row.join(delimiter) + "\n").collect(),
        header,
        roles: columns.iter().map(|&(role, _)| role).collect(),
        edges: edges.iter().map(|ends| sorted(ends.map(|v| labels[v].clone()))).collect(),
    }
}

fn sorted(mut ends: [String; 2]) -> [String; 2] {
    ends.sort();
    ends
}

impl Table {
    fn is(&self, input: &Input) -> bool {
        let label = |v| input.labels.get(v).into_owned();
        let edges = input.instance.graph().edges().map(|(u, v)| sorted([label(u), label(v)]));
        let edges: BTreeSet<_> = edges.collect();
        edges == self.edges || Some(edges) == self.by_convention()
    }

    /// With no header, `weight u v` may be byte for byte the `u v weight` of another network. The
    /// convention then holds, and these are the edges.
    fn by_convention(&self) -> Option<BTreeSet<[String; 2]>> {
        let is_small = |role: &Role| matches!(role, Role::End(_) | Role::SmallNumber);
        let has_weight_as_end =
            self.roles[..2].contains(&Role::SmallNumber) && self.roles[..2].iter().all(is_small);
        let row = |line: &str| {
            let cells = line.split([',', ';', '\t', ' ']).map(|cell| cell.parse::<f64>().ok());
            cells.collect::<Option<Vec<_>>>().map(|row| [row[0], row[1]].map(|v| v.to_string()))
        };
        let rows: Vec<_> = self.text.lines().map(row).collect::<Option<_>>()?;
        let [firsts, seconds] = [0, 1].map(|at| BTreeSet::from_iter(rows.iter().map(|r| &r[at])));
        let is_network = BTreeSet::from_iter(&rows).len() == rows.len()
            && rows.iter().all(|[u, v]| u != v)
            && 2 * firsts.intersection(&seconds).count() > firsts.len().min(seconds.len());
        (has_weight_as_end && self.roles.len() <= 4 && is_network)
            .then(|| rows.into_iter().map(sorted).collect())
    }

    /// Known names, and `u v` or `u v weight` with no header, need no flag. That is unless the
    /// first row may be a header: pandas' own, or two words that no other row has.
    fn must_be_read(&self) -> bool {
        let top: Vec<_> = self.text.split([',', ';', '\t', '\n']).take(2).collect();
        let is_lone = |word: &&str| {
            word.chars().all(char::is_alphabetic) && self.text.matches(word).count() == 1
        };
        let may_be_header = top == ["0", "1"] || top.iter().all(is_lone);
        let is_plain = matches!(
            self.roles[..],
            [Role::End(_), Role::End(_)]
                | [Role::End(_), Role::End(_), Role::Fraction | Role::SmallNumber]
        );
        self.header == Header::Known || (is_plain && self.header == Header::None && !may_be_header)
    }
}

/// `PATHCUT_TABLE_SEEDS=5000..9000` tries others than the `usual`.
pub fn seeds(usual: impl Iterator<Item = u64>) -> Vec<u64> {
    let Ok(asked) = std::env::var("PATHCUT_TABLE_SEEDS") else { return usual.collect() };
    let (first, end) = asked.split_once("..").unwrap();
    (first.parse().unwrap()..end.parse().unwrap()).collect()
}

#[test]
fn a_table_gives_its_graph_or_a_refusal_with_a_flag_that_does() {
    let (mut tally, mut faults) = (BTreeMap::<_, [u64; 2]>::new(), Vec::new());
    for seed in seeds((0..TABLES).chain(RARE)) {
        let table = random_table(seed);
        let read = read_with("f", &table.text, |_| {});
        tally.entry(table.header).or_default()[usize::from(read.is_err())] += 1;
        let (is_fine, said) = match read {
            Ok(input) => (table.is(&input), input.table_reading().unwrap_or_default()),
            Err(error) => {
                let offered = offered_graphs(&table.text, &error.to_string());
                let helps = offered.iter().any(|input| table.is(input));
                let may_refuse = error.kind() == ErrorKind::Ambiguous && !table.must_be_read();
                (may_refuse && helps, error.to_string())
            }
        };
        let top = table.text.lines().take(4).collect::<Vec<_>>().join("\n");
        faults.extend((!is_fine).then(|| format!("seed {seed}, {:?}: {said}\n{top}", table.roles)));
    }
    println!("read, refused: {tally:?}");
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(40)].join("\n")
    );
    assert!(tally.values().all(|[read, refused]| read > refused), "{tally:?}");
}
