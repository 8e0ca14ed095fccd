//! Reads a graph file and prints a smallest cover:
//! `cargo run --example solve_file examples/graphs/south-america.csv`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: solve_file GRAPH")?;
    let input = pathcut::format::read(path).map_err(|error| error.to_string())?;
    let solution = pathcut::solve(&input.instance, &pathcut::Options::default())?;
    println!("{}, {} vertices:", solution.status, solution.cover.len());
    for &v in &solution.cover {
        println!("{}", input.labels.get(v));
    }
    Ok(())
}
