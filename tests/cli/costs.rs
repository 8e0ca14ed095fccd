//! Vertex costs: from tables, attributes and jobs, and in every output.

use pathcut::format::{
    CostTable, Decimal, DecimalMark, Input, InvalidDecimal, ReadOptions, VertexList,
};
use serde_json::json;

use crate::offers::run_offers;
use crate::support::{Folder, PATH, gzip, read, read_with};

/// For `PATH`. Its only cheapest cover is c and e, at 3.75.
pub const PRICES: &str = "a,9\nb,9\nc,1.25\nd,20\ne,2.5\nf,9\ng,9\n";

/// Each label with its cost, in the file's units.
fn costs(input: &Input) -> String {
    let each = (0..).zip(input.instance.costs().unwrap()).map(|(v, &cost)| {
        format!("{}={}", input.labels.get(v), Decimal::new(cost, input.cost_decimals))
    });
    each.collect::<Vec<_>>().join(" ")
}

fn by_attribute(name: &str, text: &str, attribute: &str) -> Result<String, String> {
    let input = read_with(name, text, |options| options.cost_attribute = Some(attribute.into()));
    input.map(|input| costs(&input)).map_err(|error| error.to_string())
}

#[test]
fn a_table_of_costs_is_read_however_it_was_saved() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    let rows = |row: &dyn Fn(usize, &str, &str) -> String| -> String {
        let pairs = PRICES.lines().filter_map(|line| line.split_once(',')).enumerate();
        pairs.map(|(at, (label, cost))| row(at, label, cost) + "\r\n").collect()
    };
    let with_comma = |cost: &str| cost.replace('.', ",");
    let texts = [
        PRICES.into(),
        format!("\u{feff}vertex,cost\n{PRICES},\n"),
        format!("Preisliste\n\nKnoten,Kosten\n{PRICES}# end\n"),
        format!("# label,cost\n{PRICES}"),
        format!(",0\n{PRICES}"),
        format!("{PRICES}elsewhere,4\n"),
        rows(&|_, label, cost| format!("{label};{}", with_comma(cost))),
        rows(&|_, label, cost| format!("{label},\"{}\"", with_comma(cost))),
        rows(&|_, label, cost| format!("{label}\t{}", with_comma(cost))),
        rows(&|_, label, cost| {
            format!("{label}  {:.2}", cost.parse::<f64>().unwrap()).replace('.', ",")
        }),
        rows(&|_, label, cost| format!("{label} {cost}e0")),
        "cost|node\n".to_owned() + &rows(&|_, label, cost| format!("{cost}|{label}")),
        "\tid\tx\n".to_owned() + &rows(&|at, label, cost| format!("{at}\t{label}\t{cost}")),
        "nr,name,weight,Cost (EUR)\n".to_owned()
            + &rows(&|at, label, cost| format!("{at},{label},1,{cost}")),
        r#"{"a": 9, "b": 9, "c": 1.25, "d": 20, "e": "2,5", "f": 9, "g": 9}"#.into(),
    ];
    let utf16: Vec<_> =
        format!("\u{feff}{PRICES}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let book = crate::workbooks::workbook(&[("edges", PATH), ("nodes", &PRICES.replace(',', "|"))]);
    for bytes in texts.map(String::into_bytes).into_iter().chain([gzip(&utf16), book]) {
        std::fs::write(folder.path("costs"), &bytes).unwrap();
        let line = &folder.run("solve p.csv --costs costs --json").exits(0).lines()[0];
        assert_eq!(
            json!([line["status"], line["size"], line["cost"], line["lower_bound"], line["cover"]]),
            json!(["optimal", 2, 3.75, 3.75, ["c", "e"]]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn numbered_labels_are_not_mistaken_for_costs() {
    let folder = Folder::with(&[("p.txt", "1 2\n2 3\n3 4\n")]);
    for header in ["", "id,c\n", "node,cost\n"] {
        let ran =
            folder.pipe(&format!("{header}1,3\n2,4\n3,1\n4,2\n"), "solve p.txt --costs - --json");
        assert_eq!(ran.exits(0).column("cover"), json!([["3"]]), "{header}");
    }
}

/// The costs of the path a - b - c, by a table that has these three, apart by `delimiter`.
fn by_table(
    texts: [&str; 3],
    delimiter: char,
    mark: Option<DecimalMark>,
) -> Result<String, String> {
    let rows = ["a", "b", "c"].iter().zip(texts);
    let table: String =
        rows.map(|(label, cost)| format!("{label}{delimiter}\"{cost}\"\n")).collect();
    let (folder, mut input) = (Folder::with(&[("costs", &table)]), read("f", "a b\nb c\n"));
    let mut options = ReadOptions::default();
    (options.decimal_mark, options.default_cost) = (mark, Some(Decimal::new(7, 0)));
    let applied = CostTable::open(folder.path("costs"), &options).unwrap().apply(&mut input);
    applied.map(|()| costs(&input)).map_err(|error| error.to_string())
}

#[test]
fn a_cost_is_read_as_people_and_programs_write_it() {
    for (texts, delimiter, expected) in [
        (["$1,500.50", "$1,200", "$3"], ',', "a=1500.5 b=1200 c=3"),
        (["1.500,50 €", "1.200 €", "3 €"], ';', "a=1500.5 b=1200 c=3"),
        (["1\u{a0}500,50", "1 200", "3"], '\t', "a=1500.5 b=1200 c=3"),
        (["CHF 1'500.50", "1'200", "CHF 3.00"], ';', "a=1500.5 b=1200 c=3"),
        (["1,50,000", "1,200", "3"], ',', "a=150000 b=1200 c=3"),
        (["1.125", "2.375", "3"], ',', "a=1.125 b=2.375 c=3"),
        (["1.500", "2.250", "3.000"], ' ', "a=1.5 b=2.25 c=3"),
        (["1,125", "2,375", "3"], ';', "a=1.125 b=2.375 c=3"),
        (["nan", "NaN", "#N/A"], ',', "a=7 b=7 c=7"),
        (
            ["55.00000000000001", "0.30000000000000004", "5.551115123125783e-17"],
            ',',
            "a=55 b=0.3 c=0",
        ),
        (
            ["0.3333333333333333", "666.6666666666666", "1"],
            ',',
            "a=0.333333333 b=666.666666667 c=1",
        ),
    ] {
        assert_eq!(by_table(texts, delimiter, None).as_deref(), Ok(expected), "{texts:?}");
    }
    for text in ["1,20,0", "1.2.3", "12k", "5%", "(5)", "-$5", "$-5", "#REF!", "inf", "0,500.5"] {
        assert!(by_table([text, "1", "2"], ',', None).unwrap_err().contains("\"a\""), "{text}");
    }
}

#[test]
fn a_mark_that_may_set_off_thousands_needs_a_flag() {
    for delimiter in [',', ';', '\t', ' '] {
        for (cost, thousands, decimals) in [
            ("65.500", DecimalMark::Comma, DecimalMark::Point),
            ("65,500", DecimalMark::Point, DecimalMark::Comma),
        ] {
            let by = |mark| by_table([cost, "640", "2"], delimiter, mark);
            let refusal = by(None).unwrap_err();
            assert!(
                refusal.contains("--decimal-mark point")
                    && refusal.contains("--decimal-mark comma")
            );
            assert_eq!(by(Some(thousands)).unwrap(), "a=65500 b=640 c=2");
            assert_eq!(by(Some(decimals)).unwrap(), "a=65.5 b=640 c=2");
        }
    }
}

#[test]
fn the_columns_of_a_wide_table_are_told_by_rule_or_by_a_flag() {
    let rows = |header: &str, row: fn(usize, usize, usize) -> String| {
        let rows = [(4, 9), (3, 1), (1, 8), (2, 7)].into_iter().enumerate();
        rows.fold(header.to_owned(), |text, (at, (v, cost))| text + &row(at + 1, v, cost) + "\n")
    };
    let folder = Folder::with(&[("p.txt", "1 2\n2 3\n3 4\n")]);
    let solve = "solve p.txt --costs costs --json";
    for table in [
        rows("rank,node,cost\n", |at, v, cost| format!("{at},{v},{cost}")),
        rows(",junction,cost\n", |at, v, cost| format!("{at},{v},{cost}")),
        rows(",name,cost\n", |at, v, cost| format!("{v},n{at},{cost}")),
        rows("id,cost_center,unit_price\n", |at, v, cost| format!("{v},41{at},{cost}")),
        rows("id,town,Kosten\n", |at, v, cost| format!("{v},t{at},{cost}")),
    ] {
        folder.write("costs", &table);
        assert_eq!(folder.run(solve).exits(0).column("cover"), json!([["3"]]), "{table}");
    }
    for (table, right) in [
        (rows("rank,junction,cost\n", |at, v, cost| format!("{at},{v},{cost}")), 1),
        (rows("id,cost_center,amount\n", |at, v, cost| format!("{v},41{at},{cost}")), 1),
        (rows("", |at, v, cost| format!("{v},{cost},2{at}")), 0),
    ] {
        folder.write("costs", &table);
        let ran = run_offers(&folder, solve).remove(right).exits(0);
        assert_eq!(
            json!([ran.column("cover"), ran.column("cost")]),
            json!([[["3"]], [1]]),
            "{table}"
        );
    }
    folder.run(&format!("{solve} --cost-columns 1,price")).exits(1).says("no \"price\"");
}

#[test]
fn a_list_of_vertices_has_its_labels_in_the_column_that_names_them() {
    let folder = Folder::with(&[("p.txt", "1 2\n2 3\n3 4\n")]);
    let solve = "solve p.txt --protect list --json";
    for list in [
        "reason,label\nold,1\nold,2\nbusy,4\n",
        "```csv\nlabel,reason\n1,\"old,\nand listed\"\n2,old\n4,busy\n```\n",
        "Listed in May\npriority,node\n3,1\n1,2\n2,4\n",
    ] {
        folder.write("list", list);
        assert_eq!(folder.run(solve).exits(0).column("cover"), json!([["3"]]), "{list}");
    }
    for (list, right) in
        [("id,junction\n1,4\n2,1\n3,2\n", 1), ("Grund,Knoten\nalt,4\nalt,1\nalt,2\n", 0)]
    {
        folder.write("list", list);
        let ran = run_offers(&folder, solve).remove(right);
        assert_eq!(ran.exits(0).column("cover"), json!([["3"]]), "{list}");
    }
    let (mut input, mut options) = (read("f", "1 2\n2 3\n3 4\n"), ReadOptions::default());
    options.cover_column = Some("Knoten".into());
    let list = VertexList::open_cover(folder.path("list"), &options).unwrap();
    assert_eq!(list.vertices(&mut input).unwrap(), [3, 0, 1]);
}

#[test]
fn a_bad_cost_names_its_vertex() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    for (right, wrong, cause) in [
        ("d,20", "d,-20", "\"-20\" of the vertex \"d\" is negative"),
        ("a,9", "a,nine", "\"nine\" of the vertex \"a\" is not a number"),
        ("d,20\n", "", "vertex \"d\" has no cost: --default-cost"),
        ("d,20", "d,", "vertex \"d\" has no cost"),
        ("d,20", "d,20\nd,20", "vertex \"d\" has a second cost"),
        ("d,20", "d,20,5", "the row of \"d\" has more than 2 cells"),
        ("d,20\ne,2.5", "d,$20\ne,2.5 €", "vertex \"e\" is in €, and others are in $"),
        ("d,20", "d,1e10", "at the vertex \"d\", the costs add up to more than 10000000000,"),
        ("d,20", "d,99999999999999999999999", "at the vertex \"d\""),
        ("d,20", "d,1e-15", "15 decimals of the vertex \"d\": round"),
    ] {
        folder.pipe(&PRICES.replace(right, wrong), "solve p.csv --costs -").exits(1).says(cause);
    }
    let with_default = "solve p.csv --costs - --default-cost 0,5";
    folder.pipe("c,7\nd,7\n", with_default).exits(0).says("cost 1 ");
    folder.pipe("c,7\nD,7\n", with_default).exits(1).says("is \"D\" meant for it?");
    folder.pipe("x,7\n", with_default).exits(1).says("no row names a vertex");
    folder.run("solve p.csv --costs gone").exits(2).says("gone");
    folder.run("solve p.csv --costs p.csv --cost-attribute x").exits(2);
    folder.run("solve p.csv --default-cost=-1").exits(2).says("negative");
    folder.run("solve p.csv --cost-attribute x --default-cost 1").exits(1).says("no vertex has");
}

#[test]
fn every_format_with_node_attributes_gives_costs() {
    let graphml = r#"<graphml><key id="e" for="edge" attr.name="price"><default>8</default></key>
        <key id="k" for="node" attr.name="price"><default>2</default></key><graph>
        <node id="b"><data key="k"> 0.5 </data><graph><node id="a"/>
        <edge source="a" target="b"><data key="k">7</data></edge></graph></node></graph></graphml>"#;
    let gexf = r#"<gexf><graph><attributes class="node"><attribute id="0" title="price">
        <default>2</default></attribute></attributes><attributes class="edge">
        <attribute id="0" title="price"><default>8</default></attribute></attributes><nodes>
        <node id="0" label="b"><attvalues><attvalue for="0" value="0.5"/></attvalues></node>
        <node id="1" label="a"/></nodes><edges><edge source="0" target="1"><attvalues>
        <attvalue for="0" value="7"/></attvalues></edge></edges></graph></gexf>"#;
    for (name, text) in [
        ("g.graphml", graphml),
        ("g.gexf", gexf),
        (
            "g.gml",
            "graph [ node [ price 0.5 id 0 label \"b\" ] node [ id 1 label \"a\" price 2 \
             graphics [ price 9 ] ] edge [ source 0 target 1 price 7 ] ]",
        ),
        (
            "g.dot",
            "graph { node [price=2]; { node [price=9] } a -- b [price=7]; b [\"price\"=\"0,5\"]; node [price=8]; a }",
        ),
        ("g.net", "*Vertices 2\n1 b 0 0 box price 0.5\n2 \"a\" price \"2\"\n*Edges\n1 2\n"),
        (
            "g.paj",
            "*Vertices 2\n1 b\n2 a\n*Edges\n1 2\n*Vector x\n*Vertices 2\n7\n7\n*Vector price.vec\n*Vertices 2\n0.5\n2\n",
        ),
        ("g.json", r#"{"nodes":[{"id":"b","price":0.5},{"id":"a","price":2}],"links":[]}"#),
        (
            "g.json",
            r#"{"nodes":[{"id":"b","price":0.5},{"id":"a","price":2}],"adjacency":[[],[]]}"#,
        ),
        (
            "g.json",
            r#"{"graph":{"nodes":{"b":{"metadata":{"price":0.5}},"a":{"price":2}},"edges":[]}}"#,
        ),
        (
            "g.json",
            r#"{"nodes":[{"key":"0","attributes":{"label":"b","price":0.5}},
                {"key":"1","attributes":{"label":"a","price":2}}],"edges":[]}"#,
        ),
        (
            "g.cyjs",
            r#"{"elements":{"nodes":[{"data":{"id":"0","name":"b","price":0.5}},
                {"data":{"id":"1","name":"a","price":"2"}}]}}"#,
        ),
    ] {
        assert_eq!(by_attribute(name, text, "price").as_deref(), Ok("a=2 b=0.5"), "{text}");
        let negative = by_attribute(name, &text.replace("0.5", "-1").replace("0,5", "-1"), "price");
        assert!(negative.unwrap_err().contains("the vertex \"b\" is negative"), "{text}");
        assert!(by_attribute(name, text, "prize").unwrap_err().contains("\"prize\""), "{text}");
        assert_eq!(read(name, text).instance.costs(), None, "{text}");
    }
}

#[test]
fn metis_and_dimacs_give_their_vertex_weights() {
    let (metis, wide) = ("2 1 11\n4 2 9\n0 1 9\n", "2 1 110 2\n3 4 5 2\n6 7 8 1\n");
    for (name, text, attribute, expected) in [
        ("g.graph", metis, "weight", "1=4 2=0"),
        ("g.graph", wide, "size", "1=3 2=6"),
        ("g.graph", wide, "weight2", "1=5 2=8"),
        ("g.col", "p edge 2 1\nn 2 7\nn 1 2.5\ne 1 2\n", "weight", "1=2.5 2=7"),
        ("g.col", "p edge 2 1\nv 0 1\nv 1 3\ne 0 1\n", "cost", "0=1 1=3"),
    ] {
        assert_eq!(by_attribute(name, text, attribute).as_deref(), Ok(expected));
    }
    for (name, text, cause) in [
        ("g.graph", wide, "weight1"),
        ("g.graph", "2 1\n2\n1\n", "no vertex has"),
        ("g.col", "p edge 2 1\nn 1 7\ne 1 2\n", "\"2\" has no cost"),
        ("g.col", "p edge 2 1\nn 1 7\nn 1 7\ne 1 2\n", "\"1\" has a second cost"),
        ("g.col", "p edge 2 1\nn 3 7\ne 1 2\n", "vertex 3 does not exist"),
    ] {
        assert!(by_attribute(name, text, "weight").unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn a_job_has_its_own_costs() {
    let jobs = [
        r#""costs":{"0":5,"1":0.25,"2":5,"3":5}"#,
        r#""costs":[5,5,7,3]"#,
        r#""vertices":[3,2,1,0],"costs":[5,5,7,3],"budget":2.99"#,
        r#""costs":[[2,1.5]],"default_cost":2,"budget":1.5"#,
        r#""costs":{"0":1,"0":2}"#,
        r#""costs":{"9":1},"default_cost":1"#,
        r#""seed":1"#,
    ];
    let jobs = jobs.map(|job| format!("{{\"edges\":[[0,1],[1,2],[2,3]],{job}}}\n")).concat();
    let folder = Folder::with(&[("jobs.jsonl", &jobs), ("costs", "0,8\n1,9\n2,9\n3,9\n")]);
    let ran = folder.run("solve jobs.jsonl --json").exits(1).says("second cost").says("not exist");
    assert_eq!(ran.column("cost"), json!([0.25, 3, 3, 1.5, null, null, null]));
    assert_eq!(ran.column("cover")[2], json!(["0"]));
    assert_eq!(ran.column("status")[2], "over_budget");
    assert_eq!(ran.column("status")[3], "within_budget");
    let ran = folder.run("solve jobs.jsonl --json --costs costs");
    assert_eq!(ran.column("cost"), json!([0.25, 3, 3, 1.5, null, null, 8]));
}

#[test]
fn a_budget_is_in_the_units_of_the_file() {
    let folder = Folder::with(&[("p.csv", PATH), ("costs", PRICES)]);
    for (budget, status) in [("3.75", "within"), ("4", "within"), ("3,7499", "over"), ("3", "over")]
    {
        let ran = folder.run(&format!("solve p.csv --costs costs --json --budget {budget}"));
        assert_eq!(ran.column("status")[0], format!("{status}_budget"), "{budget}");
    }
    folder.run("solve p.csv --budget 1.5").exits(1).says("no number of vertices");
    folder.run("solve p.csv --budget 1,000").exits(2).says("thousands");
    folder.run("solve p.csv --costs costs --engine compression").exits(1).says("equal costs");
}

#[test]
fn every_output_has_the_cost_and_verify_checks_it() {
    let folder =
        Folder::with(&[("p.csv", PATH), ("costs", PRICES), ("other", &PRICES.replace("2.5", "3"))]);
    folder.run("solve p.csv --costs costs").says("optimal, cut 2 of 7 vertices, cost 3.75 (");
    for (form, part) in [
        ("--json", "\"size\":2,\"cost\":3.75,\"lower_bound\":3.75,"),
        ("--csv", ",e,,3.75\n"),
        ("--pace", "c cost 3.75\nc lower_bound 3.75\ns 4pvc 7 2\n"),
    ] {
        let output = folder.run(&format!("solve p.csv --costs costs {form}")).says(part).stdout;
        folder.pipe(&output, "verify p.csv - --costs costs").exits(0).says("2 vertices, cost 3.75");
        folder
            .pipe(&output, "solve p.csv --start-cover - --costs other")
            .exits(0)
            .says("cost 4.25");
        if form != "--csv" {
            folder.pipe(&output, "verify p.csv - --costs other").exits(1).says("says cost 3.75");
        }
        assert!(!folder.run(&format!("solve p.csv {form}")).stdout.contains("cost"));
    }
    let csv = folder.run("solve gone p.csv --costs costs --csv").exits(1).stdout;
    assert!(
        csv.starts_with("name,status,size,lower_bound,seconds,vertex,error,cost\ngone,failed,")
    );
    let rows = csv::Reader::from_reader(csv.as_bytes()).into_records();
    assert_eq!(
        rows.map(|row| row.unwrap()[7].to_owned()).collect::<Vec<_>>(),
        ["", "3.75", "3.75"]
    );
    folder.run("draw p.csv --costs costs").exits(0).says("2 of 7, cost 3.75").says("d, cost 20<");
}

#[test]
fn every_spelling_gives_the_exact_number() {
    for (text, number) in [
        ("007", "7"),
        ("1200", "1200"),
        (" +2,50 ", "2.5"),
        (".05", "0.05"),
        ("3.", "3"),
        ("-0.0", "0"),
        ("1e-05", "0.00001"),
        ("1.5E+3", "1500"),
        ("1.1000000000000001", "1.1"),
        ("1.100000000000000089e+00", "1.1"),
        ("0.30000000000000004", "0.30000000000000004"),
        ("1e300", "18446744073709551615"),
    ] {
        assert_eq!(text.parse::<Decimal>().unwrap().to_string(), number, "{text}");
    }
    for text in ["", ".", "e5", "1e", "NaN", "inf", "1,2.5", "1 000", "$5", "--1", "1e99999"] {
        assert_eq!(text.parse::<Decimal>(), Err(InvalidDecimal::Unreadable), "{text}");
    }
    assert_eq!("-0.1".parse::<Decimal>(), Err(InvalidDecimal::Negative));
    assert_eq!("1e-19".parse::<Decimal>(), Err(InvalidDecimal::TooFine));
}

#[test]
fn units_round_down_and_saturate() {
    let units = [0, 1, 3, 40].map(|decimals| Decimal::new(1299, 2).to_units(decimals));
    assert_eq!(units, [12, 129, 12990, u64::MAX]);
}
