//! The formats that nest: GraphML, GML and JSON.

use std::time::Duration;

use pathcut::format::ErrorKind::{Ambiguous, Malformed, Unsupported};
use pathcut::format::ReadOptions;
use pathcut::{Engine, Options};

use crate::support::{
    assert_notes, assert_reads, assert_refuses, read, read_all, read_with, shape,
};

#[test]
fn graphml() {
    let text = r#"<?xml version="1.0"?>
        <g:graphml xmlns:g="urn:x"><g:key id="w" for="edge" attr.name="weight"/>
        <g:graph edgedefault="directed">
          <g:edge source="R&amp;D" target="Zo&#235;"><g:data key="w">2</g:data></g:edge>
          <g:node id="R&amp;D"><g:data key="x"><node id="not one"/></g:data></g:node>
          <g:node id="Zoë"><g:graph><g:node id="inner"/></g:graph></g:node>
        </g:graph></g:graphml>"#;
    assert_notes("-", text, "R&D-Zoë inner", "direction");
    assert_notes("-", text, "R&D-Zoë inner", "weights");
    assert_refuses("f", &text[..text.len() - 12], Malformed, &["f:7:", "cut short"]);
    let cyrillic = b"<?xml version='1.0' encoding='windows-1251'?><graphml><graph><node id='\xdf'/></graph></graphml>";
    assert_refuses("f", cyrillic, Malformed, &["f:1:", "--encoding"]);
    let told = read_with("f", cyrillic, |options| options.encoding = Some("windows-1251".into()));
    assert_eq!(shape(&told.unwrap()), "Я");
    let within = |body: &str| format!("<graphml><graph>\n<node id='a'/>\n{body}</graph></graphml>");
    assert_refuses("f", within("<edge source='a' target='b'/>"), Malformed, &["f:3:", "\"b\""]);
    assert_refuses("f", within("<node id='a'/>"), Malformed, &["f:3:", "twice"]);
    assert_refuses("f", within("<hyperedge/>"), Unsupported, &["hyperedge"]);
    assert_refuses("f", within("</graph><graph>"), Unsupported, &["second"]);
    assert_refuses("f", "<?xml version='1.0'?><svg/>", Unsupported, &["svg"]);
}

#[test]
fn graphml_expands_no_entity() {
    let text =
        "<!DOCTYPE g [<!ENTITY a 'aaaa'>]><graphml><graph><node id='&a;'/></graph></graphml>";
    assert_refuses("f", text, Malformed, &["entity"]);
}

#[test]
fn gml() {
    let text = r#"Creator "a [ bracket"
        graph
        [ directed 1 # a remark
          node [ id 7 label "Zo&#235; &amp; Co" graphics [ id 9 ] note "two
                 lines" ]
          edge [ source 7 target 3 weight 1.5 ]
          node [ id 3 label "Al" ] node [ id 4 label "Bo" ]
        ]"#;
    assert_notes("-", text, "Al-Zoë & Co Bo", "direction");
    assert_notes("-", text.replace("Bo", "Al"), "3-7 4", "ids");
    assert_refuses("f", &text[..text.len() - 1], Malformed, &["cut short"]);
    assert_refuses("f", text.replace("target 3", "target 5"), Malformed, &["f:6:", "\"5\""]);
}

#[test]
fn node_link_json() {
    for key in ["links", "edges"] {
        let text = format!(
            r#"{{"{key}": [{{"source": "a", "target": 1, "weight": 2}}], "directed": true,
                "graph": {{}}, "nodes": [{{"id": "a"}}, {{"id": 1}}, {{"id": 1e3}}]}}"#
        );
        assert_notes("-", &text, "1-a 1e3", "direction");
        assert_notes("-", &text, "1-a 1e3", "weights");
    }
    assert_reads(
        "-",
        r#"{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1}]}"#,
        "a-b",
    );
    assert_reads(
        "-",
        r#"{"nodes":[{"id":[0, 1]},{"id":"\u00e9"}],"links":[[[0,1],"é"]]}"#,
        "[0,1]-é",
    );
    assert_reads("-", r#"{"edges":[["NaN",-1,NaN],[-1,2,{"w":-Infinity}]]}"#, "2--1 -1-NaN");
    assert_reads("-", "[[1, 2],\n [2, 3]]", "1-2 2-3");
    assert_refuses("f", "{\"nodes\": [1],\n\"links\": [\n[1, 2]]}", Malformed, &["f:3:", "\"2\""]);
    assert_refuses("f", "{\"links\": [\n[1, 2]", Malformed, &["f:2:", "cut short"]);
    assert_refuses("f", "{\"links\": [[1, null]]}", Malformed, &["a vertex must be"]);
}

#[test]
fn gml_has_the_named_entities_of_html() {
    assert_reads(
        "-",
        r#"graph [ node [ id 1 label "M&uuml;ller &amp; S&#xF6;hne & Co" ] ]"#,
        "Müller & Söhne & Co",
    );
}

#[test]
fn gexf() {
    let text = r#"<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3"><meta><node id="no"/></meta>
        <graph defaultedgetype="directed" mode="dynamic"><nodes>
          <node id="0" label="Al"><nodes><node id="1" label="B&amp;B"/></nodes></node>
          <node id="2" label="Cy"/></nodes>
        <edges><edge id="0" source="0" target="1" weight="2"/></edges></graph></gexf>"#;
    for note in ["direction", "weights", "times"] {
        assert_notes("-", text, "Al-B&B Cy", note);
    }
    assert_notes("-", text.replace("Cy", "Al"), "0-1 2", "ids");
    assert_refuses("f", text.replace("target=\"1", "target=\"7"), Malformed, &["f:5:", "\"7\""]);
}

#[test]
fn json_of_gephi_cytoscape_and_others() {
    for text in [
        r#"{"options":{"type":"undirected"},"nodes":[{"key":"1","attributes":{"label":"a"}},
            {"key":"2","attributes":{"label":"b"}},{"key":"3","attributes":{"label":"c"}}],
            "edges":[{"key":"0","source":"1","target":"2"}]}"#,
        r#"{"data":{},"elements":{"nodes":[{"data":{"id":"71","name":"a"}},{"data":{"id":"72","name":"b"}},
            {"data":{"id":"73","name":"c"}}],"edges":[{"data":{"id":"9","source":"71","target":"72"}}]}}"#,
        r#"[{"data":{"id":"a"}},{"data":{"source":"a","target":"b"}},{"data":{"id":"b"}},{"data":{"id":"c"}}]"#,
        r#"{"graph":{"nodes":{"a":{},"b":{},"c":{}},"edges":[{"source":"a","target":"b"}]}}"#,
        r#"{"a":["b"],"b":["a"],"c":[]}"#,
        r#"{"a":{"b":{"weight":1}},"b":{},"c":{}}"#,
        r#"{"nodes":[{"id":"a"},{"id":"b"},{"id":"c"}],"adjacency":[[{"id":"b"}],[{"id":"a"}],[]]}"#,
    ] {
        let input = read("-", text);
        assert_eq!((shape(&input), input.notes), ("a-b c".into(), vec![]), "{text}");
    }
    let by_place = r#"{"nodes":[{"id":1},{"id":2},{"id":3}],"links":[{"source":0,"target":1}]}"#;
    assert_notes("-", by_place, "1-2 3", "places");
}

#[test]
fn a_bare_list_of_lists_is_read_by_its_shape() {
    let path = "0-1 1-2 2-3 3-4";
    assert_reads("-", "[[0,1,7],[1,2],[2,3,7],[3,4,7]]", path);
    assert_notes("-", "[[1],[0,2],[1,3],[2,4],[3]]", path, "neighbours");
    assert_notes("-", "[[2],[1,3],[2,4],[3,5],[4]]", "1-2 2-3 3-4 4-5", "neighbours");
    assert_notes("-", "[[0,1,2,3],[1,2,3,4]]", path, "first ends");
    assert_notes("-", "[[0,1,0],[1,0,1],[0,1,0]]", "0-1 1-2", "matrix");
    assert_reads("-", "[[1,2,0,0],[0,0,1,0],[0,0,0,3],[0,0,0,0]]", "0-1 1-2 2-3");
    assert_reads("-", r#"{"nodes":["a","b","c"],"adjacency":[[0,0,1],[0,0,0],[1,0,0]]}"#, "a-c b");
    assert_refuses("f", "[[0,1,2],[1,2,3]]", Ambiguous, &["two edges with weights"]);
    let ring = "[[1,3],[0,2],[1,3],[0,2]]";
    assert_refuses("f", ring, Ambiguous, &["{\"adjacency\": ...}"]);
    assert_reads("-", &format!("{{\"adjacency\": {ring}}}"), "0-1 0-3 1-2 2-3");
}

#[test]
fn a_table_that_pandas_saved_as_json_is_no_map_of_neighbours() {
    for text in [
        r#"{"a":{"a":0,"b":1,"c":0},"b":{"a":1,"b":0,"c":1},"c":{"a":0,"b":1,"c":0}}"#,
        r#"{"0":{"0":4,"1":5,"2":6},"1":{"0":5,"1":6,"2":7}}"#,
        r#"{"0":[0,1,2],"1":[1,2,3]}"#,
    ] {
        assert_refuses("f", text, Ambiguous, &["as pandas writes them"]);
    }
    assert_reads("f", r#"{"adjacency": {"0":[0,1,2],"1":[1,2,3]}}"#, "0-1 0-2 1-2 1-3");
}

#[test]
fn a_matrix_in_json_has_the_entries_of_one_in_a_table() {
    let path = "[[0,4,#,#],[4,0,4,#],[#,4,0,5],[#,#,5,0]]";
    for none in ["0", "null", "Infinity", "false"] {
        assert_reads("f", &path.replace('#', none), "0-1 1-2 2-3");
    }
    for none in ["-1", "9999"] {
        let text = path.replace('#', none);
        assert_refuses("f", &text, Ambiguous, &[&format!("--missing {none}")]);
        let input = read_with("f", text, |options| options.missing = Some(vec![none.into()]));
        assert_eq!(shape(&input.unwrap()), "0-1 1-2 2-3");
    }
}

#[test]
fn jobs_bring_their_own_options_and_fail_alone() {
    let text = r#"{"name":"one","edges":[["a","b"]],"protected":["b"],"start_cover":["a"],"engine":"maxsat","budget":3,"time_limit":0,"seed":9}
{"name":"two","vertices":2,"edges":[[0,2]]}
{"edges":[],"engine":"magic"}
{"edges":[
{"vertices":2,"edges":[],"time_limit":1.5,"budjet":1}
"#;
    let all = read_all("f", text, &ReadOptions::default());
    let [Ok(one), Err(two), Err(three), Err(four), Ok(five)] = &all[..] else { panic!("{all:?}") };
    let options = one.options(&Options::default());
    assert_eq!((options.engine, options.budget, options.seed), (Engine::Maxsat, Some(3), 9));
    assert_eq!((options.time_limit, options.start_cover), (None, Some(vec![0])));
    assert_eq!((&*one.name, one.instance.is_protected(1)), ("one", true));
    assert_eq!((two.name(), two.line(), four.line()), ("two", Some(2), Some(4)));
    assert!(three.to_string().starts_with("f:3: unknown engine"), "{three}");
    assert_eq!(five.options(&Options::default()).time_limit, Some(Duration::from_millis(1500)));
    assert_eq!((&*five.name, shape(five)), ("f:5", "0 1".into()));
    assert!(five.notes[0].contains("budjet"));
}
