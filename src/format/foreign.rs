//! Names the files that are not read. As text, most would pass for a table, and give a wrong graph.

use rustc_hash::FxHashSet;

use super::error::{Result, bail, fault, quoted};
use super::number::is_whole;
use super::text::{Text, is_filled};

const MAGIC_NUMBERS: [(&[u8], &str); 14] = [
    (b"\xd0\xcf\x11\xe0", "an .xls or encrypted workbook: save it as .xlsx or CSV"),
    (b"7z\xbc\xaf", "a 7z archive: unpack it first"),
    (b"Rar!\x1a", "a RAR archive: unpack it first"),
    (b"\x04\x22\x4d\x18", "packed with LZ4: unpack it first"),
    (b"\x1f\x9d", "packed with compress: unpack it first"),
    (b"PAR1\x15", "a Parquet table: save it as CSV"),
    (b"ARROW1\0", "an Arrow table: save it as CSV"),
    (b"\x93NUMPY", "a NumPy array: save it as CSV"),
    (b"SQLite format 3\0", "an SQLite database: save its table as CSV"),
    (b"\x89HDF", "an HDF5 file: export an edge list"),
    (b"MATLAB 5", "a MATLAB file: export an edge list"),
    (b"%PDF-", "a PDF document"),
    (b"\0\0\x27\x0a\0", SHAPEFILE),
    (b"\x0a\x09OSMHeader", OSM),
];

const OFFICE: &str = "an office document other than .xlsx: save it as .xlsx or CSV";
const SHAPEFILE: &str = "a shapefile: \"ogr2ogr -f GeoJSON lines.geojson lines.shp\" converts it";
const OSM: &str = "OpenStreetMap data: in Python, \
    osmnx.save_graphml(osmnx.graph_from_xml(\"map.osm\"), \"map.graphml\") converts its XML, \
    which \"osmium cat map.osm.pbf -o map.osm\" makes of PBF";
const GTFS: &str = "a GTFS timetable: sort stop_times.txt by trip_id and stop_sequence, \
    and save each stop_id beside the next of its trip as CSV";
const SUMO: &str = "a SUMO network: in Python, save e.getFromNode().getID() and \
    e.getToNode().getID() as CSV for each e in sumolib.net.readNet(\"city.net.xml\").getEdges()";
const OPENDSS: &str = "an OpenDSS circuit: in OpenDSSDirect.py, make each of PDElements.AllNames() \
    active, and save its CktElement.BusNames() as CSV, each cut at its first dot";
const PSSE: &str = "a PSS/E case: in MATPOWER, psse2mpc('case.raw', 'case.m') converts it";
const PANDAPOWER: &str = "pandapower's JSON: in Python, networkx.write_edgelist(\
    pandapower.topology.create_nxgraph(pandapower.from_json(\"net.json\")), \"net.edges\", \
    data=False) converts it";

/// The files of a GTFS feed that list no edges, each with a column that it must have.
const GTFS_FILES: [(&str, &str); 8] = [
    ("stop_times.txt", "stop_sequence"),
    ("stops.txt", "stop_lat"),
    ("trips.txt", "service_id"),
    ("routes.txt", "route_type"),
    ("agency.txt", "agency_timezone"),
    ("shapes.txt", "shape_pt_lat"),
    ("calendar.txt", "service_id"),
    ("calendar_dates.txt", "service_id"),
];
const DSS_COMMANDS: [&str; 4] = ["new circuit.", "new object=", "new line.", "new linecode."];

/// How the first line of a file begins, in lower case.
const BANNERS: [(&str, &str); 9] = [
    ("leda.graph", "LEDA"),
    ("nodedef>", "GDF"),
    ("edgedef>", "GDF"),
    ("(tlp ", "Tulip's TLP"),
    ("*node data", "VNA"),
    ("*tie data", "VNA"),
    ("33d32945", "SteinLib's STP"),
    ("@prefix ", "RDF Turtle"),
    ("@nodes", "LEMON's LGF"),
];
const EXTENSIONS: [(&str, &str); 5] = [
    ("tgf", "TGF"),
    ("lgl", "LGL"),
    ("tsp", "TSPLIB"),
    ("hcp", "TSPLIB"),
    ("rb", "Rutherford-Boeing"),
];
/// What stands in for a file that was not fetched.
const STAND_INS: [(&str, &str); 7] = [
    ("version https://git-lfs", "a Git LFS pointer, not the file: \"git lfs pull\" fetches it"),
    ("/annex/objects/", "a git-annex pointer, not the file: \"git annex get\" fetches it"),
    ("<!doctype html", HTML),
    ("<html", HTML),
    ("<head>", HTML),
    ("<body", HTML),
    ("<error>", "a server's error page, not a graph: did the download fail?"),
];
const HTML: &str = "an HTML page, not a graph: did the download give an error page?";
const HTTP_ERRORS: [&str; 10] = [
    "not found",
    "forbidden",
    "unauthorized",
    "access denied",
    "bad request",
    "too many requests",
    "internal server error",
    "bad gateway",
    "service unavailable",
    "gateway timeout",
];
const HEAD_LINES: usize = 8;
const MOST_TGF_VERTICES: usize = 100_000;

fn refuse(what: Option<&str>) -> Result<()> {
    what.map_or(Ok(()), |what| Err(fault!(Unsupported, "this is {what}")))
}

pub(super) fn refuse_binary(start: &[u8]) -> Result<()> {
    // OSM's magic number follows four bytes of length.
    let start = start.strip_prefix(b"\0\0\0").and_then(|rest| rest.get(1..)).unwrap_or(start);
    refuse(MAGIC_NUMBERS.iter().find(|(magic, _)| start.starts_with(magic)).map(|known| known.1))
}

/// `start` is how the file begins, or its root element.
pub(super) fn refuse_stand_in(start: &str) -> Result<()> {
    refuse(STAND_INS.iter().find(|(banner, _)| begins(start, banner)).map(|known| known.1))
}

pub(super) fn refuse_root(element: &str) -> Result<()> {
    refuse(match element {
        "osm" | "osmChange" => Some(OSM),
        "net" => Some(SUMO),
        _ => None,
    })
}

/// `field` gives the text of the outermost object's field.
pub(super) fn refuse_json<'a>(field: impl Fn(&str) -> Option<&'a str>) -> Result<()> {
    let is_pandapower = field("_class") == Some("\"pandapowerNet\"")
        || ["bus", "line", "trafo", "ext_grid"].iter().all(|key| field(key).is_some());
    refuse(is_pandapower.then_some(PANDAPOWER).or(field("osm3s").map(|_| OSM)))
}

/// `paths` are those of an archive's files.
pub(super) fn refuse_members(paths: &[&str]) -> Result<()> {
    let has = |path| paths.contains(&path);
    let is_office = has("[Content_Types].xml") || (has("mimetype") && has("content.xml"));
    refuse(is_office.then_some(OFFICE))?;
    refuse(paths.iter().find_map(|path| match &*file_of(path).to_ascii_lowercase() {
        "stop_times.txt" => Some(GTFS),
        name => name.ends_with(".shp").then_some(SHAPEFILE),
    }))
}

pub(super) fn file_of(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub(super) fn refuse_gtfs(file: &str, header: &str) -> Result<()> {
    let is_known = GTFS_FILES.iter().any(|&(name, column)| name == file && header.contains(column));
    let has =
        |column: &&str| header.split(',').any(|cell| cell.trim().trim_matches('"') == *column);
    let has_stop_times = ["trip_id", "arrival_time", "stop_id", "stop_sequence"].iter().all(has);
    refuse((is_known || has_stop_times).then_some(GTFS))
}

pub(super) fn refuse_text(extension: &str, text: &mut Text) -> Result<()> {
    let head = text.peek(HEAD_LINES, is_content)?;
    let lines: Vec<_> = head.lines().filter(|line| is_content(line)).map(str::trim).collect();
    let first = lines.first().copied().unwrap_or("");
    refuse_stand_in(first)?;
    if is_http_error(first, lines.len() == 1) {
        bail!(Unsupported, "this is a server's error page, not a graph: {}", quoted(first));
    }
    let is_command = |line: &&str| DSS_COMMANDS.iter().any(|command| begins(line, command));
    refuse((extension == "dss" || lines.iter().any(is_command)).then_some(OPENDSS))?;
    refuse(is_psse(extension, &lines).then_some(PSSE))?;
    let by_banner = BANNERS.iter().find(|(banner, _)| begins(first, banner));
    let named = by_banner.or_else(|| EXTENSIONS.iter().find(|(known, _)| *known == extension));
    let is_keyed =
        |key| lines.iter().any(|line| line.split(':').next().map(str::trim) == Some(key));
    let what = match named {
        Some((_, what)) => what,
        None if is_keyed("NAME") && is_keyed("TYPE") => "TSPLIB",
        None if is_tgf(text)? => "TGF",
        None => return Ok(()),
    };
    bail!(Unsupported, "{what} is not read: export an edge list or GraphML")
}

fn is_content(line: &str) -> bool {
    is_filled(line) && !line.starts_with('#')
}

pub(super) fn begins(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start))
}

/// The first line holds the case's settings, and the buses below have names in single quotes.
fn is_psse(extension: &str, lines: &[&str]) -> bool {
    let first = lines.first().copied().unwrap_or("");
    let has_names = lines.iter().any(|line| line.matches('\'').count() > 1);
    first.starts_with("@!IC")
        || (has_names && extension == "raw")
        || first.split_once('/').is_some_and(|(settings, remark)| {
            settings.starts_with("0,") && remark.trim_start().starts_with("PSS")
        })
}

/// As `404: Not Found`.
fn is_http_error(line: &str, is_alone: bool) -> bool {
    let words = line.trim_start_matches(|c: char| c.is_ascii_digit() || ": -".contains(c));
    let has_status = line.starts_with(['4', '5']) && line.get(..3).is_some_and(is_whole);
    let is_error = HTTP_ERRORS.iter().any(|error| begins(words, error));
    (is_error && (has_status || is_alone)) || line.starts_with("HTTP/")
}

/// TGF's banner is in its middle: a `#` between the vertices and the edges, which name only those.
fn is_tgf(text: &mut Text) -> Result<bool> {
    let (mut ids, mut labels) = (FxHashSet::default(), Vec::new());
    let mut at_mark = false;
    let vertex_lines = text.peek(1, |line| {
        at_mark = line.trim() == "#";
        let mut words = line.split_ascii_whitespace();
        let (Some(id), label) = (words.next(), words.next()) else { return false };
        let label = label.filter(|label| *label != id);
        let ends = id.starts_with(['#', '%'])
            || line.contains(',') && label.is_none()
            || label.is_some_and(is_whole)
            || ids.len() == MOST_TGF_VERTICES
            || !ids.insert(id.to_owned());
        labels.extend(label.filter(|_| !ends).map(String::from));
        ends
    })?;
    let (length, count) = (vertex_lines.len(), vertex_lines.lines().count());
    if !at_mark || ids.len() < 2 || labels.iter().any(|label| ids.contains(label)) {
        return Ok(false);
    }
    let edge_lines = &text.peek(count + 8, |_| true)?[length..];
    let mut ends = edge_lines.lines().flat_map(|line| line.split_ascii_whitespace().take(2));
    Ok(is_filled(edge_lines) && ends.all(|end| ids.contains(end)))
}
