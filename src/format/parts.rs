//! The texts that a file holds: its own, a workbook's sheet, or the members of an archive.

use std::io::{Cursor, Read};

use super::archive::{self, Member};
use super::error::{Fault, Result, bail, quoted};
use super::options::Role;
use super::text::Text;
use super::unpack::{Allowance, Bytes};
use super::{Format, ReadOptions, workbook};

pub(super) struct Part {
    /// What results and errors call it: the file, or `FILE/MEMBER` if there are several.
    pub name: String,
    /// The name whose extension helps to tell the format.
    pub path: String,
    pub note: Option<String>,
    pub options: ReadOptions,
    pub text: Result<Text>,
}

/// The parts after the first.
pub(super) struct Parts {
    file: String,
    options: ReadOptions,
    role: Role,
    allowance: Allowance,
    members: std::vec::IntoIter<Member>,
}

/// The bytes, and their members if they are an archive.
type Content = (Bytes, Option<Vec<Member>>);

impl Parts {
    pub fn open(
        name: &str,
        source: impl Read + Send + 'static,
        options: &ReadOptions,
        role: Role,
    ) -> Result<(Part, Self)> {
        let (allowance, members) = Default::default();
        let mut parts =
            Self { file: name.into(), options: options.clone(), role, allowance, members };
        match parts.look_into(parts.allowance.open(source)?)? {
            (_, Some(members)) if !workbook::is_one(&members) => {
                parts.members = members.into_iter()
            }
            one => return Ok((parts.part(name.into(), name.into(), Ok(one)), parts)),
        }
        let first =
            parts.next().ok_or_else(|| Fault::malformed("the archive has no graph files"))?;
        if !parts.is_empty() {
            return Ok((first, parts));
        }
        let note = first.note.or_else(|| Some(format!("read the member {}", quoted(&first.path))));
        Ok((Part { name: name.into(), note, ..first }, parts))
    }

    pub fn is_empty(&self) -> bool {
        self.members.len() == 0
    }

    fn look_into(&self, mut bytes: Bytes) -> Result<Content> {
        archive::members(&mut bytes, &self.allowance).map(|members| (bytes, members))
    }

    fn part(&self, name: String, path: String, content: Result<Content>) -> Part {
        let (mut options, mut note) = (self.options.clone(), None);
        let text = content.and_then(|(bytes, members)| match members {
            None => Text::new(bytes, &options),
            Some(members) if workbook::is_one(&members) => {
                let (sheet, csv) = workbook::sheet(members, self.role, &options)?;
                note = Some(format!("read the sheet {}", quoted(&sheet)));
                (options.delimiter, options.encoding) = (Some(b','), Some("utf-8".into()));
                options.format.get_or_insert(Format::Csv);
                Text::new(Box::new(Cursor::new(csv)), &options)
            }
            Some(_) => bail!(Unsupported, "an archive in an archive is not read"),
        });
        Part { name, path, note, options, text }
    }
}

impl Iterator for Parts {
    type Item = Part;

    fn next(&mut self) -> Option<Part> {
        let Member { path, bytes } = self.members.next()?;
        let content = self.allowance.unpack(Cursor::new(bytes)).and_then(|all| self.look_into(all));
        Some(self.part(format!("{}/{path}", self.file), path, content))
    }
}
