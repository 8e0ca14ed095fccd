//! The formats that nest: GraphML, GML and JSON.

use std::time::Duration;

use pathcut::format::ErrorKind::{Malformed, Unsupported};
use pathcut::format::ReadOptions;
use pathcut::{Engine, Options};

use crate::support::{assert_notes, assert_reads, assert_refuses, read, read_all, shape};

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
    assert_eq!(shape(&read("-", cyrillic)), "Я");
    let within = |body: &str| format!("<graphml><graph>\n<node id='a'/>\n{body}</graph></graphml>");
    assert_refuses("f", within("<edge source='a' target='b'/>"), Malformed, &["f:3:", "\"b\""]);
    assert_refuses("f", within("<node id='a'/>"), Malformed, &["f:3:", "twice"]);
    assert_refuses("f", within("<hyperedge/>"), Unsupported, &["hyperedge"]);
    assert_refuses("f", within("</graph><graph>"), Unsupported, &["second"]);
    assert_refuses("f", "<?xml version='1.0'?><gexf/>", Unsupported, &["gexf"]);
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
