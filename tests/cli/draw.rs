//! `pathcut draw`.

use std::collections::BTreeSet;

use quick_xml::events::Event;

use crate::support::{Folder, PATH};

/// The names of the elements, which also shows that the picture is well-formed.
fn elements(svg: &str) -> BTreeSet<String> {
    let (mut reader, mut names) = (quick_xml::Reader::from_str(svg), BTreeSet::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                names.insert(tag.name().as_ref().to_owned());
            }
            Event::Eof => return names,
            _ => {}
        }
    }
}

/// The labels of the vertices that are marked as cut.
fn cut(svg: &str) -> Vec<&str> {
    let marks = svg.lines().filter(|line| line.contains("class=\"cut\""));
    marks.filter_map(|line| Some(line.split_once("<title>")?.1.split_once('<')?.0)).collect()
}

#[test]
fn marks_the_cover_and_counts_what_remains() {
    let folder = Folder::with(&[("g.csv", &format!("{PATH}a,c\nlone,\n")), ("cover", "c\ne\n")]);
    folder.run("draw g.csv -o g.svg").exits(0);
    let svg = std::fs::read_to_string(folder.path("g.svg")).unwrap();
    assert_eq!(cut(&svg), ["d"]);
    assert!(svg.contains(">2 stars and lone vertices<") && svg.contains(">1 triangle<"), "{svg}");
    assert_eq!(cut(&folder.run("draw g.csv --cover cover").exits(0).stdout), ["c", "e"]);
    folder.pipe("a", "draw g.csv --cover -").exits(1).says("is not covered");
}

#[test]
fn a_label_stays_text() {
    let job = r#"{"edges":[["<script>alert(1)</script>","]]>&\"\u0000\uffff"]]}"#;
    let svg = Folder::with(&[]).pipe(job, "draw -").exits(0).stdout;
    assert_eq!(
        elements(&svg),
        ["circle", "g", "path", "rect", "svg", "text", "title"].map(String::from).into()
    );
    assert!(!svg.contains(['\0', '\u{ffff}']));
}

#[test]
fn no_two_vertices_of_a_large_graph_share_a_place() {
    let tree: String = (1..1500).map(|v| format!("{} {v}\n", v / 20)).collect();
    let svg = Folder::with(&[("tree", &tree)]).run("draw tree --time-limit 1").exits(0).stdout;
    let circles =
        svg.lines().filter(|line| line.starts_with("<circle") && line.contains("<title>"));
    let places: BTreeSet<_> = circles.filter_map(|line| Some(line.split_once(" r=")?.0)).collect();
    assert_eq!(places.len() + cut(&svg).len(), 1500);
}

#[test]
fn refuses_what_it_cannot_draw() {
    let folder = Folder::with(&[]);
    folder.pipe("Ch\nCh\n", "draw -").exits(2).says("several graphs");
    folder.pipe("p td 20001 0\n", "draw -").exits(1).says("limit of 20000 vertices");
    assert!(elements(&folder.pipe("p td 0 0\n", "draw -").exits(0).stdout).contains("svg"));
}
