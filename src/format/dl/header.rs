//! All that a DL file says before `DATA:`.

use super::{is_gap, words};
use crate::format::ReadOptions;
use crate::format::error::{Result, bail, fault, quoted};
use crate::format::number::whole;
use crate::format::text::Text;
use crate::graph::Names;

/// A line with more words before its colon lists labels.
const MOST_SETTINGS: usize = 64;

#[derive(Default, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    #[default]
    FullMatrix,
    UpperHalf,
    LowerHalf,
    EdgeList,
    NodeList,
}

/// The vertices of the rows, or of the columns.
#[derive(Default)]
pub(super) struct Side {
    pub count: u64,
    pub labels: Names,
    /// Whether the data has labels in place of numbers.
    pub is_embedded: bool,
}

#[derive(Default)]
pub(super) struct Header {
    pub layout: Layout,
    pub sides: [Side; 2],
    /// Whether the rows and the columns are counted apart, or the format ends in 2.
    pub is_two_mode: bool,
    pub has_two_mode_format: bool,
    pub lacks_diagonal: bool,
}

impl Side {
    fn list(&mut self, labels: &str) -> Result<()> {
        for label in words(labels) {
            self.allow(self.labels.len() as u64)?;
            self.labels.push(label);
        }
        Ok(())
    }

    /// Fails if there is no vertex at this place, counted from 0.
    pub fn allow(&self, place: u64) -> Result<()> {
        match self.count {
            0 => Err(fault!("the header gives no N, or no NR and NC")),
            count if place < count => Ok(()),
            count => Err(fault!("there are more than {count} vertices")),
        }
    }
}

impl Header {
    /// Also returns what follows `DATA:` on its line.
    pub fn read(text: &mut Text, options: &ReadOptions) -> Result<(Self, String)> {
        let mut header = Self::default();
        // The sides whose labels are being listed.
        let mut listing: &[usize] = &[];
        let mut take = |line: &str| {
            let (before, after) = line.split_once(':').unwrap_or((line, ""));
            let settings = crate::format::words::words(before, |c| is_gap(c) || c == '=');
            let settings: Vec<_> = settings.take(MOST_SETTINGS).map(str::to_lowercase).collect();
            let settings: Vec<_> = settings.iter().map(String::as_str).collect();
            let is_heading = match settings[..] {
                [.., "labels" | "data"] => line.contains(':') || settings.len() <= 2,
                [.., "labels", "embedded"] => true,
                _ => listing.is_empty() || (line.contains('=') && !line.contains('"')),
            };
            if is_heading {
                listing = header.set(&settings)?;
                let count = header.sides[0].count.max(header.sides[1].count);
                options.allow_vertices(count)?;
                if settings.last() == Some(&"data") {
                    return Ok(Some(after.to_owned()));
                }
            }
            let labels = if is_heading { after } else { line };
            let mut sides = listing.iter().filter(|&&side| side < 2);
            sides.try_for_each(|&side| header.sides[side].list(labels)).map(|()| None)
        };
        let (_, first_data) = text.header("DATA:", |line| take(line).transpose())?;
        Ok((header, first_data))
    }

    /// Returns the sides whose labels follow. Side 2 stands for labels that name no vertex.
    fn set(&mut self, mut settings: &[&str]) -> Result<&'static [usize]> {
        let mut sides: &[usize] = &[0, 1];
        loop {
            settings = match settings {
                [] => return Ok(&[]),
                ["dl" | "data", rest @ ..] => rest,
                ["row", rest @ ..] | ["col" | "column", rest @ ..] => {
                    sides = if settings[0] == "row" { &[0] } else { &[1] };
                    rest
                }
                ["matrix" | "level", "labels"] => return Ok(&[2]),
                ["labels", "embedded", rest @ ..] => {
                    sides.iter().for_each(|&side| self.sides[side].is_embedded = true);
                    sides = &[0, 1];
                    rest
                }
                ["labels"] => return Ok(sides),
                [key, value, rest @ ..] => self.set_one(key, value).map(|()| rest)?,
                [key] => bail!("{} has no value", quoted(key)),
            };
        }
    }

    fn set_one(&mut self, key: &str, value: &str) -> Result<()> {
        let count = || whole(Some(value), "a count");
        match key {
            "n" => [self.sides[0].count, self.sides[1].count] = [count()?; 2],
            "nr" | "nc" => {
                self.sides[usize::from(key == "nc")].count = count()?;
                self.is_two_mode = true;
            }
            "nm" if count()? > 1 => bail!(Unsupported, "several matrices: give each a file"),
            "nm" => {}
            "diagonal" => self.lacks_diagonal = value == "absent",
            "format" => {
                self.layout = match value {
                    "fullmatrix" | "fm" => Layout::FullMatrix,
                    "upperhalf" | "uh" => Layout::UpperHalf,
                    "lowerhalf" | "lh" => Layout::LowerHalf,
                    "edgelist1" | "el1" | "edgelist" | "edgelist2" | "el2" => Layout::EdgeList,
                    "nodelist1" | "nl1" | "nodelist" | "nodelist2" | "nl2" => Layout::NodeList,
                    _ => bail!(Unsupported, "the DL format {} is not read", quoted(value)),
                };
                self.has_two_mode_format = value.ends_with('2');
                self.is_two_mode |= self.has_two_mode_format;
            }
            _ => bail!("unknown setting {}", quoted(key)),
        }
        Ok(())
    }
}
