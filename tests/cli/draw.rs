//! `pathcut draw`.

use std::collections::BTreeSet;
use std::fs;

use quick_xml::events::Event;

use crate::support::{Folder, PATH, Ran};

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
    let svg = fs::read_to_string(folder.path("g.svg")).unwrap();
    assert_eq!(cut(&svg), ["d"]);
    assert!(svg.contains(">2 stars and lone vertices<") && svg.contains(">1 triangle<"), "{svg}");
    assert_eq!(cut(&folder.run("draw g.csv --cover cover").exits(0).stdout), ["c", "e"]);
}

#[test]
fn an_incomplete_cover_is_drawn_with_the_paths_that_it_misses() {
    let folder = Folder::with(&[("g.csv", PATH), ("a", "a\n")]);
    let svg = folder.pipe("a\nb\nc", "draw g.csv --cover -").exits(0).says("is not covered").stdout;
    let missed = Vec::from_iter(svg.lines().filter(|line| line.contains("class=\"missed\"")));
    assert!(
        matches!(missed[..], [one] if one.contains(">d - e - f - g<") || one.contains(">g - f - e - d<"))
    );
    assert!(svg.contains(">incomplete cover: 3 of 7<") && svg.contains(">at least 1 path missed<"));
    folder.run("draw g.csv --cover a --protect a").exits(1).says("is protected");
}

/// The number that an element has in this attribute.
fn number(element: &str, attribute: &str) -> f64 {
    let value = element.split_once(&format!(" {attribute}=\"")).unwrap().1;
    value.split_once('"').unwrap().0.parse().unwrap()
}

#[test]
fn the_legend_names_every_mark_and_no_entries_overlap() {
    let lists = [("a", "a\n"), ("b", "b\n"), ("costs", "d,323400123.45\n")];
    let folder =
        Folder::with(&[("g.csv", &format!("{PATH}x,y\ny,z\nz,x\n")), lists[0], lists[1], lists[2]]);
    let call = "draw g.csv --require a --protect b --costs costs --default-cost 400000000";
    let svg = folder.run(call).exits(0).stdout;
    assert!(svg.contains(">1 of them required<") && svg.contains(">1 protected<"), "{svg}");
    let entries = svg.lines().filter(|line| line.contains("font-size=\"14\"")).map(|line| {
        let length = line.split(['<', '>']).nth(2).unwrap().len() as f64;
        (number(line, "y"), number(line, "x"), number(line, "x") + 8.0 * length)
    });
    let entries = Vec::from_iter(entries);
    assert_eq!(entries.len(), 5);
    assert!(entries.windows(2).all(|two| two[0].0 < two[1].0 || two[0].2 + 25.0 < two[1].1));
    assert!(entries.iter().all(|entry| entry.2 < number(&svg, "width")));
}

#[test]
fn coordinates_place_the_vertices_with_north_up() {
    let places = "site,lon,lat\na,10.5,60\nb,10.7,60\nc,10.5,60.1\n";
    let folder = Folder::with(&[("g.csv", "from,to\na,b\na,c\na,d\n"), ("places", places)]);
    let svg = folder.run("draw g.csv --coordinates places").exits(0).says("3 of 4 vertices").stdout;
    let circles =
        svg.lines().filter(|line| line.starts_with("<circle") && line.contains("<title>"));
    let points = Vec::from_iter(circles.map(|line| [number(line, "cx"), number(line, "cy")]));
    let [a, b, c, d] = points[..] else { panic!("{svg}") };
    assert_eq!((a[1], a[0]), (b[1], c[0]));
    // At this latitude, a degree of longitude is half as long.
    assert!(((b[0] - a[0]) / (a[1] - c[1]) - 1.0).abs() < 0.02, "{points:?}");
    assert!(![a, b, c].contains(&d));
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

#[cfg(unix)]
#[test]
fn never_replaces_an_input() {
    let lists = [("list.svg", "d\n"), ("costs.svg", "d,1\n")];
    let folder = Folder::with(&[("g.csv", PATH), ("g", PATH), lists[0], lists[1]]);
    std::os::unix::fs::symlink("g.csv", folder.path("link.svg")).unwrap();
    fs::hard_link(folder.path("g.csv"), folder.path("twin.svg")).unwrap();
    for call in [
        "g.csv -o g.csv",
        "g -o ./g",
        "g.csv -o link.svg",
        "g.csv -o twin.svg",
        "g.csv --cover list.svg -o list.svg",
        "g.csv --protect list.svg -o list.svg",
        "g.csv --start-cover list.svg -o list.svg",
        "g.csv --costs costs.svg -o costs.svg",
    ] {
        folder.run(&format!("draw {call}")).exits(2).says("would replace this input");
    }
    let mut redirected = folder.command("draw - -o g");
    let child = redirected.stdin(fs::File::open(folder.path("g")).unwrap()).spawn().unwrap();
    Ran::of(child).exits(2).says("would replace this input");
    for (name, text) in [("g.csv", PATH), ("g", PATH), lists[0], lists[1]] {
        assert_eq!(fs::read_to_string(folder.path(name)).unwrap(), text);
    }
}

#[test]
fn refuses_an_extension_that_it_cannot_write() {
    let folder = Folder::with(&[("g.csv", PATH)]);
    for name in ["x.png", "x.pdf", "x.svgz", "x.svg.gz"] {
        folder.run(&format!("draw g.csv -o {name}")).exits(2).says("only be written as SVG");
        assert!(!folder.path(name).exists());
    }
    folder.run("draw g.csv -o X.SVG").exits(0);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_earlier_picture() {
    let folder = Folder::with(&[("g.csv", PATH), ("g.svg", "earlier")]);
    // As on a full disk, a write fails after its first bytes.
    let script = "trap '' XFSZ; ulimit -f 1; \"$0\" draw g.csv -o g.svg";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_pathcut")]).current_dir(folder.path(""));
    assert_eq!(shell.output().unwrap().status.code(), Some(1));
    assert_eq!(fs::read_to_string(folder.path("g.svg")).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn links_permissions_and_pipes_stay_what_they_are() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[("g.csv", PATH), ("private.svg", "earlier")]);
    fs::set_permissions(folder.path("private.svg"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("private.svg", folder.path("link.svg")).unwrap();
    folder.run("draw g.csv -o link.svg").exits(0);
    folder.run("draw g.csv -o new.svg").exits(0);
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("private.svg"), mode("new.svg")), (0o640, mode("g.csv")));
    assert_eq!(cut(&fs::read_to_string(folder.path("private.svg")).unwrap()), ["d"]);
    assert_eq!(cut(&folder.run("draw g.csv -o /dev/stdout").exits(0).stdout), ["d"]);
}
