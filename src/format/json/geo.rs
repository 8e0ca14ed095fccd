//! GeoJSON. Each line is an edge between its properties `u` and `v`, as OSMnx writes them, or else
//! between its two end points. A point at such an end gives it attributes.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::document::{Document, Fields};
use crate::format::builder::Builder;
use crate::format::error::{Result, quoted};
use crate::format::{Input, ReadOptions};

const TYPES: [&str; 4] = ["FeatureCollection", "Feature", "GeometryCollection", "MultiLineString"];

/// A feature, a geometry, or a collection of either.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(borrow, rename = "type")]
    kind: Cow<'a, str>,
    #[serde(borrow, alias = "geometries")]
    features: Option<Vec<&'a RawValue>>,
    geometry: Option<&'a RawValue>,
    properties: Option<&'a RawValue>,
    coordinates: Option<&'a RawValue>,
}

/// The bits of a longitude and a latitude. A height is ignored.
type Point = [u64; 2];

pub(in crate::format) fn is_feature(text: &str) -> bool {
    serde_json::from_str::<Object<'_>>(text).is_ok_and(|object| object.kind == "Feature")
}

pub(super) fn has_geojson_type(fields: &Fields<'_>) -> bool {
    fields.get("type").is_some_and(|kind| TYPES.contains(&kind.get().trim_matches('"')))
}

struct Map<'a, 'o> {
    document: &'o Document<'a>,
    graph: Builder,
    /// The properties that hold the ends, and whether the lines so far had them.
    keys: [&'o str; 2],
    has_keys: Option<bool>,
    ends: FxHashSet<Point>,
    inner_points: Vec<Point>,
}

impl Document<'_> {
    /// The text is one object, or a sequence of them.
    pub fn read_geojson(&self, options: &ReadOptions) -> Result<Input> {
        options.allow_format(crate::format::Format::GeoJson)?;
        let asked = options.columns.as_ref().map(|[u, v]| [&**u, &**v]);
        let mut map = Map {
            document: self,
            graph: Builder::new(options),
            keys: asked.unwrap_or(["u", "v"]),
            has_keys: asked.map(|_| true),
            ends: FxHashSet::default(),
            inner_points: Vec::new(),
        };
        for object in serde_json::Deserializer::from_str(self.text).into_iter() {
            map.add(object.map_err(|error| self.syntax_fault(self.text, &error))?, None)?;
        }
        let unjoined = map.inner_points.iter().filter(|point| map.ends.contains(*point)).count();
        if map.graph.edges().is_empty() {
            return Err(self.fault(self.text, "the GeoJSON has no lines, and only lines are edges"));
        }
        if unjoined > 0 {
            map.graph.notes.push(format!(
                "lines that end in the middle of another were not joined to it ({unjoined}): \
                 split the lines there to join them"
            ));
        }
        map.graph.drop_missing()?;
        map.graph.finish_as_typed()
    }
}

impl<'a> Map<'a, '_> {
    fn add(&mut self, value: &'a RawValue, properties: Option<&'a RawValue>) -> Result<()> {
        let document = self.document;
        let object: Object<'a> = document.parse(value.get())?;
        let properties = object.properties.or(properties);
        let coordinates = object.coordinates.map_or("[]", RawValue::get);
        match &*object.kind {
            "LineString" => self.add_lines(value, &[coordinates], properties),
            "MultiLineString" => {
                let parts: Vec<&RawValue> = document.parse(coordinates)?;
                let parts: Vec<_> = parts.into_iter().map(RawValue::get).collect();
                self.add_lines(value, &parts, properties)
            }
            // A link need not be drawn.
            "Feature" if object.geometry.is_none() && self.named_ends(properties)?.is_some() => {
                self.add_lines(value, &[], properties)
            }
            "Point" if coordinates != "[]" => {
                let Some(properties) = properties else { return Ok(()) };
                let id = label(self.point(coordinates)?);
                document.add_attributes(&id, properties, &mut self.graph)
            }
            _ => {
                let mut parts = object.features.into_iter().flatten().chain(object.geometry);
                let is_feature = object.kind != "FeatureCollection";
                parts.try_for_each(|part| self.add(part, properties.filter(|_| is_feature)))
            }
        }
    }

    fn add_lines(
        &mut self,
        whole: &'a RawValue,
        lines: &[&'a str],
        properties: Option<&'a RawValue>,
    ) -> Result<()> {
        let (document, named) = (self.document, self.named_ends(properties)?);
        if *self.has_keys.get_or_insert(named.is_some()) != named.is_some() {
            let [u, v] = self.keys.map(quoted);
            let cause = format!("not every line has the properties {u} and {v}");
            return Err(document.fault(whole.get(), cause));
        }
        let locate = |fault| document.locate(fault, whole.get());
        if let Some([u, v]) = named {
            if self.graph.options.coordinates
                && let (Some(first), Some(last)) = (lines.first(), lines.last())
                && let [[start, ..], [.., end]] =
                    [&self.points(first)?[..], &self.points(last)?[..]]
            {
                self.place(&u, *start);
                self.place(&v, *end);
            }
            return self.graph.queue_edge(&u, &v).map_err(locate);
        }
        for line in lines {
            if let [first, ref inner @ .., last] = self.points(line)?[..] {
                if self.graph.options.coordinates {
                    self.place(&label(first), first);
                    self.place(&label(last), last);
                }
                self.graph.add_labels(&label(first), &label(last)).map_err(locate)?;
                self.ends.extend([first, last]);
                self.inner_points.extend(inner.iter().filter(|&&at| at != first && at != last));
            }
        }
        Ok(())
    }

    fn named_ends(&self, properties: Option<&'a RawValue>) -> Result<Option<[Cow<'a, str>; 2]>> {
        let fields = properties.map(|value| self.document.fields(value)).transpose()?;
        let end = |key| fields.as_ref()?.get(key).copied().filter(|end| end.get() != "null");
        let [Some(u), Some(v)] = self.keys.map(end) else { return Ok(None) };
        // GeoPandas writes 7 as 7.0 in a column that has a gap.
        let name = |end: &'a RawValue| match end.get().strip_suffix(".0") {
            Some(whole) => Ok(whole.into()),
            None => self.document.label(end),
        };
        Ok(Some([name(u)?, name(v)?]))
    }

    fn place(&mut self, id: &str, point: Point) {
        for (axis, bits) in ["lon", "lat"].into_iter().zip(point) {
            self.graph.add_attribute(id, axis, &format!("{:?}", f64::from_bits(bits)));
        }
    }

    fn points(&self, line: &'a str) -> Result<Vec<Point>> {
        let positions: Vec<&RawValue> = self.document.parse(line)?;
        positions.into_iter().map(|position| self.point(position.get())).collect()
    }

    fn point(&self, position: &'a str) -> Result<Point> {
        // The parser of the standard library rounds exactly. Adding 0 makes one number of 0 and -0.
        let bits = |word: &str| Some((word.trim().parse::<f64>().ok()? + 0.0).to_bits());
        let mut numbers = position.trim_matches(['[', ']']).split(',').map(bits);
        match (numbers.next(), numbers.next()) {
            (Some(Some(x)), Some(Some(y))) => Ok([x, y]),
            _ => Err(self.document.fault(position, "expected a position as [x, y]")),
        }
    }
}

/// The two numbers as WKT has them. Beyond any map, a number keeps its exponent, and so is short.
fn label(point: Point) -> String {
    let [x, y] = point.map(|bits| format!("{:?}", f64::from_bits(bits)));
    format!("{} {}", x.trim_end_matches(".0"), y.trim_end_matches(".0"))
}
