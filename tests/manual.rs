//! The Rust items that the manual shows, used as it shows them. Users' programs look like this, so
//! an edit that is needed to make it compile is a break, and belongs in CHANGELOG.md.
//!
//! Items go by their full paths, where `release/surface.py` finds their names.

use std::error::Error;

#[test]
fn solves_a_graph() -> Result<(), Box<dyn Error>> {
    let ring = pathcut::Graph::from_edges(8, (0..8).map(|v| (v, (v + 1) % 8)))?;
    let solution = pathcut::solve(&ring.into(), &pathcut::Options::default())?;
    assert_eq!(solution.status.to_string(), "optimal");
    assert_eq!(solution.cover.len(), 2);
    Ok(())
}

#[test]
fn reads_a_file() -> Result<(), Box<dyn Error>> {
    let input = pathcut::format::read("examples/graphs/south-america.csv")?;
    let solution = pathcut::solve(&input.instance, &pathcut::Options::default())?;
    assert!(solution.cover.iter().any(|&v| input.labels.get(v) == "Brazil"));
    assert!(input.notes.is_empty());
    Ok(())
}

#[test]
fn reads_a_stream_and_gives_it_costs() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let prices = folder.path().join("prices.csv");
    std::fs::write(&prices, "a,5\nb,4\nc,3\nd,2\n")?;
    let options = pathcut::format::ReadOptions::default();
    let path = "source,target\na,b\nb,c\nc,d\n".as_bytes();
    let mut graphs = pathcut::format::Reader::new("path.csv", path, &options)?;
    let mut input = graphs.next().ok_or("no graph")??;
    pathcut::format::CostTable::open(&prices, &options)?.apply(&mut input)?;
    assert_eq!(pathcut::solve(&input.instance, &pathcut::Options::default())?.cost, Some(2));
    Ok(())
}

#[expect(dead_code, reason = "it only has to compile: tests/service runs the client")]
async fn calls_a_service(graphs: Vec<(String, pathcut::Graph)>) -> Result<(), Box<dyn Error>> {
    let client = pathcut::client::Client::connect("http://127.0.0.1:7404").await?;
    let jobs = graphs.into_iter().map(|(name, graph)| pathcut::client::Job::new(name, graph));
    let batch = client.submit(jobs, &pathcut::client::BatchOptions::default()).await?;
    let mut watch = client.watch(&batch.id);
    while let Some(result) = watch.next_result().await? {
        println!("{}: {} {:?}", result.key, result.status, result.cover);
    }
    client.batches().await?;
    client.all_batches().await?;
    Ok(())
}
