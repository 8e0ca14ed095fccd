//! Draws node counts against k as SVG, on a logarithmic scale.

use std::fmt::{Error, Write};

const LEFT: f64 = 70.0;
const RIGHT: f64 = 590.0;
const TOP: f64 = 48.0;
const BOTTOM: f64 = 390.0;
const FIRST_K: usize = 4;
const POWERS: [&str; 10] = ["1", "10", "10²", "10³", "10⁴", "10⁵", "10⁶", "10⁷", "10⁸", "10⁹"];

pub struct Series {
    pub label: &'static str,
    pub colour: &'static str,
    pub line: Vec<(usize, f64)>,
    /// The single measurements. A series without any is a formula, and is drawn dashed.
    pub dots: Vec<(usize, f64)>,
}

fn x(k: usize) -> f64 {
    LEFT + (RIGHT - LEFT) * (k - FIRST_K) as f64 / (super::MOST_K - FIRST_K) as f64
}

fn y(nodes: f64) -> f64 {
    BOTTOM - (BOTTOM - TOP) * nodes.max(1.0).log10() / (POWERS.len() - 1) as f64
}

pub fn draw(all: &[Series]) -> Result<String, Error> {
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 440" font-family="sans-serif" font-size="13">
<rect width="760" height="440" fill="white"/>
<text x="{LEFT}" y="26" font-size="16">Search nodes to prove an optimum of k (dots: graphs, lines: medians)</text>
<text x="330" y="430" text-anchor="middle">k</text>
<text transform="translate(20 220) rotate(-90)" text-anchor="middle">search nodes</text>"#
    )?;
    for (power, label) in POWERS.iter().enumerate() {
        let y = y(10f64.powi(power as i32));
        writeln!(svg, r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#e4e4e4"/>"##)?;
        writeln!(svg, r#"<text x="58" y="{:.1}" text-anchor="end">{label}</text>"#, y + 4.0)?;
    }
    for k in (FIRST_K..=super::MOST_K).step_by(2) {
        writeln!(svg, r#"<text x="{:.1}" y="410" text-anchor="middle">{k}</text>"#, x(k))?;
    }
    for series in all {
        draw_series(&mut svg, series)?;
    }
    Ok(svg + "</svg>\n")
}

fn draw_series(
    svg: &mut String,
    Series { label, colour, line, dots }: &Series,
) -> Result<(), Error> {
    writeln!(svg, r#"<g fill="{colour}">"#)?;
    for &(k, nodes) in dots {
        writeln!(svg, r#"<circle cx="{:.1}" cy="{:.1}" r="2.5" opacity=".3"/>"#, x(k), y(nodes))?;
    }
    let points: Vec<_> = line.iter().map(|&(k, n)| format!("{:.1},{:.1}", x(k), y(n))).collect();
    let (points, dashes) = (points.join(" "), if dots.is_empty() { "6 4" } else { "none" });
    writeln!(
        svg,
        r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>"#
    )?;
    if let Some(&(k, nodes)) = line.last() {
        // A label inside the plot goes above its line's end, clear of the other lines.
        let baseline = y(nodes) + if k < super::MOST_K { -22.0 } else { 4.0 };
        writeln!(svg, r#"<text x="{:.1}" y="{baseline:.1}">{label}</text>"#, x(k) + 10.0)?;
    }
    writeln!(svg, "</g>")
}
