//! The texts that a file holds: its own, a workbook's sheet, or the members of an archive.

use std::io::{Cursor, Read};

use super::archive::{self, Content, Member};
use super::error::{Result, bail, fault, quoted};
use super::options::Role;
use super::text::Text;
use super::unpack::Allowance;
use super::{Format, ReadOptions, workbook};

/// What is known of a text.
pub(super) struct Part {
    /// What results and errors call it: the file, or `FILE/MEMBER` if there are several.
    pub name: String,
    /// The name whose extension helps to tell the format.
    pub path: String,
    /// Which member or sheet stands for the file.
    pub note: Option<String>,
    pub options: ReadOptions,
    /// That of `options`, or else once it is told by content. `None` is a table of any delimiter.
    pub format: Option<Format>,
}

pub(super) type Opened = (Part, Result<Text>);

/// The parts after the first.
pub(super) struct Parts {
    file: String,
    options: ReadOptions,
    role: Role,
    allowance: Allowance,
    members: std::vec::IntoIter<Member>,
}

impl Parts {
    pub fn open(
        name: &str,
        source: impl Read + Send + 'static,
        options: &ReadOptions,
        role: Role,
    ) -> Result<(Opened, Self)> {
        let (allowance, members) = Default::default();
        let mut parts =
            Self { file: name.into(), options: options.clone(), role, allowance, members };
        match archive::open(parts.allowance.open(source)?, &parts.allowance)? {
            Content::Members(members) => parts.members = members.into_iter(),
            one => return Ok((parts.part(name.into(), name.into(), Ok(one)), parts)),
        }
        let (mut first, text) =
            parts.next().ok_or_else(|| fault!("the archive has no graph files"))?;
        if parts.is_empty() {
            first.name = name.into();
            first.note.get_or_insert(format!("read the member {}", quoted(&first.path)));
        }
        Ok(((first, text), parts))
    }

    pub fn is_empty(&self) -> bool {
        self.members.len() == 0
    }

    fn part(&self, name: String, path: String, content: Result<Content>) -> Opened {
        let (mut options, mut note) = (self.options.clone(), None);
        let text = content.and_then(|content| match content {
            Content::Text(bytes) => Text::new(bytes, &options),
            Content::Workbook { packed, members } => {
                let (sheet, csv) = workbook::sheet(packed, members, self.role, &options)?;
                note = Some(format!("read the sheet {}", quoted(&sheet)));
                (options.delimiter, options.encoding) = (Some(b','), Some("utf-8".into()));
                options.format.get_or_insert(Format::Csv);
                Text::new(Box::new(Cursor::new(csv)), &options)
            }
            Content::Members(_) => bail!(Unsupported, "an archive in an archive is not read"),
        });
        (Part { name, path, note, format: options.format, options }, text)
    }
}

impl Iterator for Parts {
    type Item = Opened;

    fn next(&mut self) -> Option<Opened> {
        let Member { path, bytes } = self.members.next()?;
        let bytes = self.allowance.unpack(Cursor::new(bytes));
        let content = bytes.and_then(|bytes| archive::open(bytes, &self.allowance));
        Some(self.part(format!("{}/{path}", self.file), path, content))
    }
}
