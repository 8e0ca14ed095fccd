//! All that a DL file says before `DATA:`.

use super::words;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::whole;
use crate::format::text::Text;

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
    pub labels: Vec<String>,
    /// Whether the data has labels in place of numbers.
    pub is_embedded: bool,
}

#[derive(Default)]
pub(super) struct Header {
    pub layout: Layout,
    pub sides: [Side; 2],
    pub is_two_mode: bool,
    pub lacks_diagonal: bool,
    /// What follows `DATA:` on its line.
    pub first_data: String,
}

impl Header {
    pub fn read(text: &mut Text) -> Result<Self> {
        let mut header = Self::default();
        // The sides whose labels are being listed.
        let mut listing: &[usize] = &[];
        while let Some((at, line)) = text.next_line()? {
            let (before, after) = line.split_once(':').unwrap_or((line, ""));
            let settings = before.replace('=', " ").to_ascii_lowercase();
            let settings: Vec<_> = words(&settings).collect();
            let is_heading = match settings[..] {
                [.., "labels" | "data"] => line.contains(':') || settings.len() <= 2,
                [.., "labels", "embedded"] => true,
                _ => listing.is_empty() || (line.contains('=') && !line.contains('"')),
            };
            if is_heading {
                listing = header.set(&settings).map_err(|fault| fault.at(at))?;
                if settings.last() == Some(&"data") {
                    header.first_data = after.into();
                    return Ok(header);
                }
            }
            for side in listing.iter().filter(|&&side| side < 2) {
                let labels = words(if is_heading { after } else { line }).map(String::from);
                header.sides[*side].labels.extend(labels);
            }
        }
        Err(Fault::malformed("there is no line \"DATA:\": is it cut short?"))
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
                [key] => return Err(Fault::malformed(format!("{} has no value", quoted(key)))),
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
            "nm" if count()? > 1 => {
                return Err(Fault::unsupported("several matrices: give each a file"));
            }
            "nm" => {}
            "diagonal" => self.lacks_diagonal = value == "absent",
            "format" => {
                self.layout = match value {
                    "fullmatrix" | "fm" => Layout::FullMatrix,
                    "upperhalf" | "uh" => Layout::UpperHalf,
                    "lowerhalf" | "lh" => Layout::LowerHalf,
                    "edgelist1" | "el1" | "edgelist" | "edgelist2" | "el2" => Layout::EdgeList,
                    "nodelist1" | "nl1" | "nodelist" | "nodelist2" | "nl2" => Layout::NodeList,
                    _ => {
                        let cause = format!("the DL format {} is not read", quoted(value));
                        return Err(Fault::unsupported(cause));
                    }
                };
                self.is_two_mode |= value.ends_with('2');
            }
            _ => return Err(Fault::malformed(format!("unknown setting {}", quoted(key)))),
        }
        Ok(())
    }
}
