//! Writes the picture.

use std::fmt::{self, Display, Formatter};

use super::layout::Point;
use super::legend::{self, Legend};
use super::marks::{MISSED, Mark, STAR, TRIANGLE};
use super::pack::extent;
use super::{Drawing, Role};
use crate::cli::render::{counted, escape_controls};
use crate::format::Decimal;
use crate::graph::{Instance, Vertex};

/// A larger picture is shown at this width, and can be zoomed.
const MOST_WIDTH: f32 = 1600.0;
const MOST_LABEL_CHARS: usize = 24;
/// An arrow's tip stands so many pixels before the middle of its head.
const ARROW_GAP: f32 = 10.0;

pub(super) struct Picture<'a> {
    pub drawing: &'a Drawing<'a>,
    pub roles: &'a [Role],
    pub points: Vec<Point>,
    pub has_labels: bool,
    pub missed: Vec<Vec<Vertex>>,
}

impl Display for Picture<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let margin = if self.has_labels { 30.0 + 3.5 * self.longest_label() as f32 } else { 24.0 };
        let [inner_width, inner_height] = extent(&self.points).map(|side| side * self.unit());
        let width = (inner_width + 2.0 * margin).max(legend::WIDTH);
        let zoom = (width / MOST_WIDTH).max(1.0);
        let (legend, top) = (Legend::new(self.legend(), width / zoom), inner_height + 76.0);
        let height = top + legend.height() * zoom;
        writeln!(
            f,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.0}\" height=\"{:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\">",
            width / zoom,
            height / zoom,
        )?;
        writeln!(f, "<title>{}</title>", escaped(&self.drawing.input.name))?;
        writeln!(f, "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>")?;
        writeln!(f, "<g transform=\"translate({:.0} 32)\">", (width - inner_width) / 2.0)?;
        self.edges(f, zoom)?;
        self.missed_paths(f)?;
        self.vertices(f)?;
        if self.has_labels {
            self.labels(f)?;
        }
        writeln!(f, "</g>\n<g transform=\"translate(0 {top:.0}) scale({zoom:.2})\">")?;
        legend.write(f)?;
        writeln!(f, "</g>\n</svg>")
    }
}

impl Picture<'_> {
    /// The length of the shortest edge, in pixels.
    fn unit(&self) -> f32 {
        if self.has_labels { (34.0 + 4.0 * self.longest_label() as f32).min(84.0) } else { 26.0 }
    }

    fn longest_label(&self) -> usize {
        let lengths = self.all().map(|v| self.drawing.input.labels.get(v).chars().count());
        lengths.max().unwrap_or(0).min(MOST_LABEL_CHARS)
    }

    fn all(&self) -> impl Iterator<Item = Vertex> + use<> {
        self.drawing.input.instance.graph().vertices()
    }

    fn role(&self, v: Vertex) -> Role {
        self.roles[v as usize]
    }

    fn cost(&self, vertices: impl Iterator<Item = Vertex>) -> Option<Decimal> {
        let costs = self.drawing.input.instance.costs()?;
        Some(Decimal::new(
            vertices.map(|v| costs[v as usize]).sum(),
            self.drawing.input.cost_decimals,
        ))
    }

    fn pixels(&self) -> Vec<[i32; 2]> {
        let unit = self.unit();
        self.points.iter().map(|point| point.map(|value| (value * unit).round() as i32)).collect()
    }

    fn edges(&self, f: &mut Formatter<'_>, zoom: f32) -> fmt::Result {
        let (instance, pixels) = (&self.drawing.input.instance, self.pixels());
        let graph = instance.graph();
        let lines = |role: Role| -> String {
            let of_role = |&(u, v): &(Vertex, Vertex)| match (self.role(u), self.role(v)) {
                (Role::Cut, _) | (_, Role::Cut) => role == Role::Cut,
                (own, _) => own == role,
            };
            let line = |(u, v): (Vertex, Vertex)| {
                let ([x, y], [to_x, to_y]) = (pixels[u as usize], pixels[v as usize]);
                let barbs = match [instance.has_arc(u, v), instance.has_arc(v, u)] {
                    [true, false] => barbs([x, y], [to_x, to_y]),
                    [false, true] => barbs([to_x, to_y], [x, y]),
                    _ => String::new(),
                };
                format!("M{x} {y} {to_x} {to_y}{barbs}\n")
            };
            graph.edges().filter(of_role).map(line).collect()
        };
        let mut stroke = |lines: &str, colour: &str, width: f32, opacity: f32| {
            let look =
                format!("stroke=\"{colour}\" stroke-width=\"{width}\" opacity=\"{opacity}\"");
            writeln!(f, "<path fill=\"none\" {look} d=\"{lines}\"/>")
        };
        // The denser the graph, the more its cut edges have to fade for the rest to show.
        let density = graph.edge_count() as f32 / graph.vertex_count().max(1) as f32;
        stroke(
            &lines(Role::Cut),
            "#777",
            zoom.sqrt().round(),
            (9.0 / density).clamp(1.0, 5.0).round() / 10.0,
        )?;
        let looks = [(Role::Star, STAR), (Role::Triangle, TRIANGLE), (Role::Piece, STAR)];
        for (role, colour) in looks.into_iter().filter(|(role, _)| self.roles.contains(role)) {
            let lines = lines(role);
            stroke(&lines, colour, if self.has_labels { 26.0 } else { 18.0 }, 0.16)?;
            stroke(&lines, colour, 2.5, 1.0)?;
        }
        Ok(())
    }

    fn missed_paths(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (labels, pixels) = (&self.drawing.input.labels, self.pixels());
        for path in &self.missed {
            let points = path.iter().map(|&v| pixels[v as usize]).map(|[x, y]| format!("{x} {y}"));
            let names = Vec::from_iter(path.iter().map(|&v| escaped(&labels.get(v))));
            writeln!(
                f,
                "<path class=\"missed\" fill=\"none\" stroke=\"{MISSED}\" stroke-width=\"5\" \
                 d=\"M{}\"><title>{}</title></path>",
                Vec::from_iter(points).join(" "),
                names.join(" - "),
            )?;
        }
        Ok(())
    }

    fn mark(&self, v: Vertex) -> Mark {
        let instance = &self.drawing.input.instance;
        match (self.role(v), instance.is_protected(v)) {
            (Role::Cut, _) if instance.is_required(v) => Mark::Required,
            (Role::Cut, _) => Mark::Cut,
            (Role::Triangle, is_protected) => Mark::Staying { colour: TRIANGLE, is_protected },
            (Role::Star | Role::Piece, is_protected) => {
                Mark::Staying { colour: STAR, is_protected }
            }
        }
    }

    fn vertices(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (v, at) in self.all().zip(self.pixels()) {
            let cost = self.cost([v].into_iter()).map(|cost| format!(", cost {cost}"));
            let label = escaped(&self.drawing.input.labels.get(v));
            let title = format!("<title>{label}{}</title>", cost.unwrap_or_default());
            self.mark(v).write(f, at, &title)?;
        }
        Ok(())
    }

    fn labels(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // First as a white outline, which keeps the edges off the letters.
        for look in
            ["fill=\"#fff\" stroke=\"#fff\" stroke-width=\"3\" opacity=\"0.7\"", "fill=\"#222\""]
        {
            writeln!(f, "<g font-size=\"12\" text-anchor=\"middle\" {look}>")?;
            for (v, [x, y]) in self.all().zip(self.pixels()) {
                let label = self.drawing.input.labels.get(v);
                let mut short: String = label.chars().take(MOST_LABEL_CHARS).collect();
                short.extend((short.len() < label.len()).then_some('…'));
                let weight = if self.role(v) == Role::Cut { " font-weight=\"bold\"" } else { "" };
                writeln!(f, "<text x=\"{x}\" y=\"{}\"{weight}>{}</text>", y + 22, escaped(&short))?;
            }
            writeln!(f, "</g>")?;
        }
        Ok(())
    }

    fn legend(&self) -> Vec<(Mark, String)> {
        let count = |role| self.all().filter(|&v| self.role(v) == role).count();
        let in_star =
            |&(u, v): &(Vertex, Vertex)| (self.role(u), self.role(v)) == (Role::Star, Role::Star);
        // A forest has a tree for each vertex that it has more than edges.
        let stars =
            count(Role::Star) - self.drawing.input.instance.graph().edges().filter(in_star).count();
        let (size, all) = (count(Role::Cut), self.roles.len());
        let cost = self.cost(self.all().filter(|&v| self.role(v) == Role::Cut));
        let cover = match (cost, self.drawing.is_smallest) {
            (Some(cost), true) => format!("cheapest: {size} of {all}, cost {cost}"),
            (Some(cost), false) => format!("cover: {size} of {all}, cost {cost}"),
            (None, true) => format!("a smallest cover: {size} of {all}"),
            (None, false) => format!("cover: {size} of {all}"),
        };
        let joined =
            self.drawing.input.instance.graph().components(|v| self.role(v) == Role::Piece);
        let pieces = count(Role::Piece) - joined.iter().map(|piece| piece.len() - 1).sum::<usize>();
        let (pieces, paths) =
            (counted(pieces, "piece", "pieces"), self.drawing.input.instance.path_kind());
        let instance = &self.drawing.input.instance;
        let [required, protected] = [Instance::is_required, Instance::is_protected]
            .map(|is_so| self.all().filter(|&v| is_so(instance, v)).count());
        let (triangles, missed) = (count(Role::Triangle) / 3, self.missed.len());
        let staying = |colour, is_protected| Mark::Staying { colour, is_protected };
        let entries = [
            (true, Mark::Cut, if missed > 0 { format!("incomplete {cover}") } else { cover }),
            (required > 0, Mark::Required, format!("{required} of them required")),
            (protected > 0, staying("#fff", true), format!("{protected} protected")),
            (
                stars > 0,
                staying(STAR, false),
                counted(stars, "star or lone vertex", "stars and lone vertices"),
            ),
            (triangles > 0, staying(TRIANGLE, false), counted(triangles, "triangle", "triangles")),
            (
                count(Role::Piece) > 0 && missed == 0,
                staying(STAR, false),
                format!("{pieces} without {paths}"),
            ),
            (
                missed > 0,
                Mark::MissedPath,
                format!("at least {} missed", counted(missed, "path", "paths")),
            ),
        ];
        entries.into_iter().filter(|entry| entry.0).map(|(_, mark, text)| (mark, text)).collect()
    }
}

/// The arrowhead of an edge that goes only one way.
fn barbs(tail: [i32; 2], head: [i32; 2]) -> String {
    let [dx, dy] = [0, 1].map(|axis| (head[axis] - tail[axis]) as f32);
    let [dx, dy] = [dx, dy].map(|part| part / dx.hypot(dy).max(1.0));
    let at = |back: f32, aside: f32| {
        let (x, y) = (head[0] as f32 - back * dx, head[1] as f32 - back * dy);
        format!("{:.0} {:.0}", x - aside * dy, y + aside * dx)
    };
    format!("M{} {} {}", at(ARROW_GAP + 7.0, 4.0), at(ARROW_GAP, 0.0), at(ARROW_GAP + 7.0, -4.0))
}

/// A label as XML text. Two characters are barred from XML even when they are escaped.
fn escaped(label: &str) -> String {
    quick_xml::escape::escape(escape_controls(label)).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
