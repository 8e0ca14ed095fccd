//! The texts that a file holds: its own, a workbook's sheet, or the members of an archive.

use std::io::{Cursor, Read};

use super::archive::{self, Member};
use super::error::{Fault, Result, quoted};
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

enum Content {
    One(Box<Part>),
    Archive(Vec<Member>),
}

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
        match parts.look_into(name, name, parts.allowance.open(source)?)? {
            Content::One(part) => return Ok((*part, parts)),
            Content::Archive(members) => parts.members = members.into_iter(),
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

    fn look_into(&self, name: &str, path: &str, mut bytes: Bytes) -> Result<Content> {
        let (mut options, mut note) = (self.options.clone(), None);
        match archive::members(&mut bytes, &self.allowance)? {
            Some(members) if workbook::is_one(&members) => {
                let sheet = workbook::sheet(members, self.role, &options)?;
                note = Some(format!("read the sheet {}", quoted(&sheet.name)));
                (options.delimiter, options.encoding) = (Some(b','), Some("utf-8".into()));
                options.format.get_or_insert(Format::Csv);
                bytes = Box::new(Cursor::new(sheet.csv));
            }
            Some(members) => {
                let has = |path| members.iter().any(|member| member.path == path);
                if has("[Content_Types].xml") || (has("mimetype") && has("content.xml")) {
                    let cause =
                        "this is an office document other than .xlsx: save it as .xlsx or CSV";
                    return Err(Fault::unsupported(cause));
                }
                return Ok(Content::Archive(members));
            }
            None => {}
        }
        let text = Text::new(bytes, &options);
        Ok(Content::One(Box::new(Part {
            name: name.into(),
            path: path.into(),
            note,
            options,
            text,
        })))
    }
}

impl Iterator for Parts {
    type Item = Part;

    fn next(&mut self) -> Option<Part> {
        let Member { path, bytes } = self.members.next()?;
        let name = format!("{}/{path}", self.file);
        let unpacked = self.allowance.unpack(Cursor::new(bytes));
        let fault = match unpacked.and_then(|bytes| self.look_into(&name, &path, bytes)) {
            Ok(Content::One(part)) => return Some(*part),
            Ok(Content::Archive(_)) => Fault::unsupported("an archive in an archive is not read"),
            Err(fault) => fault,
        };
        Some(Part { name, path, note: None, options: self.options.clone(), text: Err(fault) })
    }
}
