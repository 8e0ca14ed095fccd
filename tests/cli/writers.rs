//! Writes a graph in every format, sharing no code with the readers.

use std::fmt::Write;

/// A simple graph on `0..count`, in which each edge has its smaller end first.
#[derive(Debug, Clone)]
pub struct Sample {
    pub count: usize,
    pub edges: Vec<(usize, usize)>,
    pub names: Vec<String>,
}

/// A file's name and text, and what it calls the vertices.
pub struct Written {
    pub name: &'static str,
    pub text: String,
    pub labels: Vec<String>,
    /// Whether the format can tell that lines at its end are missing.
    pub knows_its_end: bool,
}

impl Sample {
    pub fn in_every_format(&self) -> Vec<Written> {
        let Self { count, edges, names } = self;
        let size = edges.len();
        let numbers = |first: usize| (first..first + count).map(|v| v.to_string()).collect();
        let sparse: Vec<_> =
            (0..*count).map(|v| (v as u64 * v as u64 * 7_777_777).to_string()).collect();
        let rows = |row: &dyn Fn(usize, usize) -> String| -> String {
            edges.iter().map(|&(u, v)| row(u, v) + "\n").collect()
        };
        let nodes = |node: &dyn Fn(usize) -> String| {
            (0..*count).map(|v| node(v) + "\n").collect::<String>()
        };
        let cell = |v: usize| format!("\"{}\"", names[v].replace('"', "\"\""));
        let entities = |v: usize| -> String {
            let entity =
                |c: char| if c.is_alphanumeric() { c.into() } else { format!("&#{};", c as u32) };
            names[v].chars().map(entity).collect()
        };
        let from_one = rows(&|u, v| format!("{} {}", v + 1, u + 1));
        let graphml = nodes(&|v| format!("<node id=\"{}\"/>", entities(v)))
            + &rows(&|u, v| {
                format!("<edge source=\"{}\" target=\"{}\"/>", entities(u), entities(v))
            });
        let gml = nodes(&|v| format!("node [ id {v} label \"{}\" ]", entities(v)))
            + &rows(&|u, v| format!("edge [ source {u} target {v} ]"));
        let links =
            edges.iter().map(|&(u, v)| serde_json::json!({"source": names[u], "target": names[v]}));
        let json = serde_json::json!({"nodes": names, "links": links.collect::<Vec<_>>()});
        let csv = rows(&|u, v| format!("{};{};1,5", cell(u), cell(v)));
        let banner = "%%MatrixMarket matrix coordinate pattern symmetric";
        let pipes = rows(&|u, v| format!(" P{u}.{v}\tJ{u}\tJ{v}\t10 ;"));
        let junctions = nodes(&|v| format!(" J{v}\t0"));
        let buses = nodes(&|v| format!("\t{}\t1;", v + 1));
        let branches = rows(&|u, v| format!("\t{} {} 0 0 0 0 0 0 0 0 1;", u + 1, v + 1));
        let features = edges.iter().map(|&(u, v)| {
            let geometry =
                serde_json::json!({"type": "LineString", "coordinates": [[u, 0], [v, 0]]});
            serde_json::json!({"type": "Feature", "properties": null, "geometry": geometry})
        });
        let map =
            serde_json::json!({"type": "FeatureCollection", "features": Vec::from_iter(features)});
        let files = [
            ("f.txt", rows(&|u, v| format!("{} {}", sparse[u], sparse[v])), sparse.clone(), false),
            ("f.csv", format!("Source;Target;Weight\n{csv}"), names.clone(), false),
            (
                "f.tsv",
                "from\tto\n".to_owned() + &rows(&|u, v| cell(u) + "\t" + &cell(v)),
                names.clone(),
                false,
            ),
            ("-", format!("p td {count} {size}\n{from_one}"), numbers(1), true),
            (
                "-",
                format!("p edge {count} {size}\n")
                    + &rows(&|u, v| format!("e {} {}", u + 1, v + 1)),
                numbers(1),
                true,
            ),
            ("f.graph", self.metis(), numbers(1), false),
            ("-", format!("{banner}\n{count} {count} {size}\n{from_one}"), numbers(1), true),
            ("-", format!("<graphml><graph>\n{graphml}</graph></graphml>\n"), names.clone(), true),
            ("-", format!("graph [\n{gml}]\n"), names.clone(), true),
            ("-", format!("{json:#}\n"), names.clone(), true),
            ("-", format!("{json}\n"), names.clone(), false),
            ("-", format!("{map:#}\n"), (0..*count).map(|v| format!("{v} 0")).collect(), true),
            (
                "-",
                format!("[JUNCTIONS]\n{junctions}[PIPES]\n{pipes}[END]\n"),
                (0..*count).map(|v| format!("J{v}")).collect(),
                false,
            ),
            (
                "-",
                format!("mpc.bus = [\n{buses}];\nmpc.branch = [\n{branches}];\n"),
                numbers(1),
                true,
            ),
            ("-", format!("<NUMBER OF LINKS> {size}\n{from_one}"), numbers(1), true),
            ("-", self.graph6(), numbers(0), false),
            ("-", self.sparse6(), numbers(0), false),
        ];
        files
            .map(|(name, text, labels, knows_its_end)| Written {
                name,
                text,
                labels,
                knows_its_end,
            })
            .into()
    }

    fn metis(&self) -> String {
        let mut lists = vec![String::new(); self.count];
        for &(u, v) in &self.edges {
            write!(lists[u], " {}", v + 1).unwrap();
            write!(lists[v], " {}", u + 1).unwrap();
        }
        format!("{} {}\n{}\n", self.count, self.edges.len(), lists.join("\n"))
    }

    pub fn graph6(&self) -> String {
        let pairs = (0..self.count).flat_map(|v| (0..v).map(move |u| (u, v)));
        self.six_bits(pairs.map(|pair| self.edges.contains(&pair)).collect(), false)
    }

    fn sparse6(&self) -> String {
        let width = (1..).find(|width| 1 << width >= self.count).unwrap();
        let mut edges = self.edges.clone();
        edges.sort_by_key(|&(u, v)| (v, u));
        let mut bits = Vec::new();
        for (u, v) in edges {
            // A jump to the current vertex reads as a loop, which is dropped.
            for number in [v, u] {
                bits.push(false);
                bits.extend((0..width).rev().map(|place| number >> place & 1 == 1));
            }
        }
        format!(":{}", self.six_bits(bits, true))
    }

    fn six_bits(&self, mut bits: Vec<bool>, padding: bool) -> String {
        bits.resize(bits.len().next_multiple_of(6), padding);
        let size = match self.count {
            ..63 => vec![self.count],
            _ => vec![63, 0, self.count >> 6, self.count & 63],
        };
        let data =
            bits.chunks(6).map(|six| six.iter().fold(0, |sum, &bit| 2 * sum + usize::from(bit)));
        size.into_iter()
            .chain(data)
            .map(|value| char::from(63 + value as u8))
            .chain(['\n'])
            .collect()
    }
}
