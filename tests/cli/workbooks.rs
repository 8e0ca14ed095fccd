//! Sheets of .xlsx workbooks, as graphs, costs and lists of vertices.

use pathcut::format::ErrorKind::{Ambiguous, Malformed, Unsupported};
use serde_json::json;

use crate::archives::zip;
use crate::offers::{run_offers, write_bytes};
use crate::support::{Folder, assert_notes, assert_refuses, read, read_with, shape};
use crate::tables::assert_offers;

const POINTER: &str = r#"<Relationships><Relationship Type="/relationships/officeDocument"
    Target="xl/workbook.xml"/></Relationships>"#;

/// Each sheet has a name, and the XML within its `<worksheet>`. `strings` are the shared ones.
fn package(sheets: &[(&str, String)], strings: &[String], settings: &str) -> Vec<u8> {
    let (mut index, mut links, mut parts) = (String::new(), String::new(), Vec::new());
    for (id, (name, xml)) in sheets.iter().enumerate() {
        index += &format!(r#"<sheet name="{name}" r:id="r{id}"/>"#);
        links += &format!(r#"<Relationship Id="r{id}" Type="/worksheet" Target="s{id}.xml"/>"#);
        parts.push((format!("xl/s{id}.xml"), format!("<worksheet>{xml}</worksheet>")));
    }
    let string = |text| format!("<si><r><t>{text}</t></r><rPh><t>x</t></rPh></si>");
    let strings: String = strings.iter().map(string).collect();
    let others = [
        ("workbook.xml", format!("<workbook>{index}{settings}</workbook>")),
        ("_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        ("sharedStrings.xml", format!("<sst>{strings}</sst>")),
    ];
    parts.extend(others.map(|(path, xml)| (format!("xl/{path}"), xml)));
    parts.push(("_rels/.rels".into(), POINTER.into()));
    zip(&parts.iter().map(|(path, xml)| (&**path, xml.as_bytes())).collect::<Vec<_>>())
}

/// Each sheet has a name, and cells apart by bars from B2 on. Words are shared strings.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut strings = Vec::new();
    let mut sheet = |text: &str| {
        let mut xml = String::new();
        for (row, line) in (2..).zip(text.lines()) {
            for (column, cell) in ('B'..).zip(line.split('|')) {
                if cell.parse::<f64>().is_ok() {
                    xml += &format!(r#"<c r="{column}{row}"><f>1+1</f><v>{cell}</v></c>"#);
                } else {
                    xml += &format!(r#"<c r="{column}{row}" t="s"><v>{}</v></c>"#, strings.len());
                    strings.push(cell.to_owned());
                }
            }
        }
        format!("<sheetData>{xml}</sheetData>")
    };
    let sheets: Vec<_> = sheets.iter().map(|&(name, text)| (name, sheet(text))).collect();
    package(&sheets, &strings, "")
}

/// One sheet, of rows that are given by the XML of their cells, and what follows the rows.
fn sheet_of(rows: impl IntoIterator<Item = String>, after: &str) -> [(&'static str, String); 1] {
    let rows: String = rows.into_iter().map(|cells| format!("<row>{cells}</row>")).collect();
    [("Sheet1", format!("<sheetData>{rows}</sheetData>{after}"))]
}

fn numbers(values: &[usize]) -> String {
    values.iter().map(|value| format!("<c><v>{value}</v></c>")).collect()
}

#[test]
fn a_workbook_gives_its_sheet_of_edges() {
    let edges = "Our club\nfrom|to|km\nR&amp;D|a, \"b\"|1.5\n7|R&amp;D|2";
    let expected = "7-R&D R&D-a, \"b\"";
    assert_notes("f", workbook(&[("Empty", ""), ("Club", edges)]), expected, "\"Club\"");
    assert_notes(
        "f",
        workbook(&[("Nodes", "id|label\n1|a"), ("Edge list", edges)]),
        expected,
        "\"Edge list\"",
    );
    let two = workbook(&[("May", "1|2"), ("June", edges)]);
    assert_refuses("f", &two, Ambiguous, &["--sheet \"May\" or --sheet \"June\""]);
    let sheet = |name: &str| read_with("f", &two, |options| options.sheet = Some(name.into()));
    assert_eq!(shape(&sheet("June").unwrap()), expected);
    assert!(sheet("July").unwrap_err().to_string().contains("no \"July\""));
    assert_refuses("f", workbook(&[("A", "1|2\n2|3\nsum|5")]), Ambiguous, &["f:2:"]);
    let ods = zip(&[("mimetype", b"x"), ("content.xml", b"<a/>")]);
    assert_refuses("f", ods, Unsupported, &["save it as .xlsx"]);
}

#[test]
fn a_row_that_ends_in_empty_cells_is_not_cut_short() {
    let marks = "|a|b|c|d\na||x\nb|x||x\nc||x\nd";
    assert_eq!(shape(&read("f", workbook(&[("A", marks)]))), "a-b b-c d");
    assert_eq!(shape(&read("f", workbook(&[("A", "from|to\na|b\nc\nb|d")]))), "a-b b-d c");
    let arcs = workbook(&[("A", "|a|b|c\na||1\nb|||1\nc|1")]);
    let input = read_with("f", arcs, |options| options.directed = true).unwrap();
    assert_eq!(input.instance.edge_count(), 3);
}

#[test]
fn each_table_of_a_workbook_has_a_flag_for_its_sheet() {
    let path = "from|to\na|b\nb|c\nc|d\nd|e";
    let costs = "a|9\nb|3\nc|1\nd|2\ne|9";
    let folder = Folder::with(&[]);
    let sheets = [("Edges", path), ("May", costs), ("Listed", "c"), ("Plan", "b")];
    write_bytes(&folder, "g.xlsx", workbook(&sheets));
    let told = "g.xlsx --costs g.xlsx --cost-sheet May";
    for (args, sheet, answer) in [
        ("solve g.xlsx --costs g.xlsx".into(), 1, "cost 1 "),
        (format!("solve {told} --protect g.xlsx"), 2, "cost 2 "),
        (format!("verify {told} g.xlsx"), 3, "cost 3"),
    ] {
        run_offers(&folder, &args).remove(sheet).exits(0).says(answer);
    }
    let sheets = [("Edges", path), ("Nodes", "a|1"), ("Costs", costs), ("Protected", "c")];
    write_bytes(&folder, "g.xlsx", workbook(&sheets));
    let ran = folder.run("solve g.xlsx --costs g.xlsx --protect g.xlsx --json").exits(0);
    assert_eq!(ran.column("cover"), json!([["d"]]));
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let second = |row: usize| format!(r#"<c r="B{row}"><v>{row}0</v></c>"#);
    let rows = [numbers(&[1, 10]), second(2), second(3), numbers(&[2, 30])];
    let merged =
        r#"<mergeCells><mergeCell ref="A1:A3"/><mergeCell ref="A4:A1048576"/></mergeCells>"#;
    assert_eq!(shape(&read("f", package(&sheet_of(rows, merged), &[], ""))), "1-10 1-20 1-30 2-30");
}

#[test]
fn a_formula_that_failed_or_never_ran_is_no_vertex() {
    let with = |last: &str, settings| {
        let rows = [numbers(&[1, 2, 7]), numbers(&[2, 3, 7]), numbers(&[3]) + last];
        package(&sheet_of(rows, ""), &[], settings)
    };
    assert_offers(with(r#"<c t="e"><v>#REF!</v></c><c><v>7</v></c>"#, ""), "#REF!", "1-2 2-3");
    let (zero, stale) = ("<c><f>A1</f><v>0</v></c>", r#"<calcPr fullCalcOnLoad="1"/>"#);
    assert_eq!(shape(&read("f", with(zero, ""))), "0-3 1-2 2-3");
    for (cell, settings) in [(zero, stale), ("<c><f>A1</f><v/></c>", "")] {
        assert_refuses("f", with(cell, settings), Malformed, &["never calculated"]);
        assert_eq!(shape(&read("f", with(&(numbers(&[4]) + cell), settings))), "1-2 2-3 3-4");
    }
}

#[test]
fn escapes_in_a_label_are_undone() {
    assert_eq!(shape(&read("f", workbook(&[("A", "a_x005F_x0010_|_x0042_")]))), "B-a_x0010_");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_follows_what_a_workbook_holds() {
    let solve = |sheets: [(&str, String); 1], strings: &[String]| {
        let folder = Folder::with(&[]);
        write_bytes(&folder, "g.xlsx", package(&sheets, strings, ""));
        crate::memory::capped(&folder, "solve g.xlsx --json --threads 1 --columns 1,2")
    };
    let (shared, long) = (r#"<c t="s"><v>0</v></c>"#, ["x".repeat(10 << 20)]);
    let edge = |row: usize| numbers(&[2 * row, 2 * row + 1]);

    let remarks = solve(sheet_of((0..100).map(|row| edge(row) + shared), ""), &long);
    assert_eq!(remarks.exits(0).column("edges"), json!([100]));
    solve(sheet_of((0..100).map(|row| numbers(&[row]) + shared), ""), &long)
        .exits(1)
        .says("4096 bytes");
    solve(sheet_of((0..1000).map(|_| shared.repeat(200)), ""), &long).exits(1).says("10 times");

    let far = |row: usize| format!(r#"{}<c r="XFD{}"><v>1</v></c>"#, edge(row), row + 1);
    assert_eq!(
        solve(sheet_of((0..40_000).map(far), ""), &[]).exits(0).column("edges"),
        json!([40_000])
    );

    let merged =
        format!("<mergeCells>{}</mergeCells>", r#"<mergeCell ref="A1:A9999"/>"#.repeat(9999));
    solve(sheet_of((0..9999).map(edge), &merged), &[]).exits(1).says("10 times");
    solve(sheet_of([], &" ".repeat(40 << 20)), &[]).exits(1).says("200 times");
}
