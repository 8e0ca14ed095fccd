//! Takes the files out of a zip or tar archive, into memory. Nothing is written to disk.

use std::io::{self, BufRead, Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::error::{Result, fault};
use super::foreign::{file_of, refuse_members};
use super::options::MOST_BUFFERED_BYTES;
use super::unpack::{Allowance, Bytes, damaged};
use super::workbook::INDEX;

/// What a folder of graphs also tends to hold.
const NOT_GRAPHS: [&str; 6] = ["md", "pdf", "png", "jpg", "svg", "sol"];

pub(super) struct Member {
    pub path: String,
    pub bytes: Vec<u8>,
}

pub(super) enum Content {
    Text(Bytes),
    /// Those that may be graphs, by name.
    Members(Vec<Member>),
    /// With every one of its members, so that all have passed the limits on unpacking.
    Workbook {
        packed: Vec<u8>,
        members: Vec<Member>,
    },
}

/// Whether a file or a folder of this name is passed over, in a folder or an archive.
pub(crate) fn is_no_graph(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with('.')
        || name == "__macosx"
        || ["readme", "license"].iter().any(|start| name.split('.').next() == Some(start))
        || name.rsplit_once('.').is_some_and(|(_, extension)| NOT_GRAPHS.contains(&extension))
}

pub(super) fn open(mut bytes: Bytes, allowance: &Allowance) -> Result<Content> {
    let start = bytes.fill_buf()?;
    let mut members = if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
        match read_zip(hold(bytes, &mut 0)?, allowance)? {
            Content::Members(members) => members,
            workbook => return Ok(workbook),
        }
    } else if matches!(start.get(257..263), Some(b"ustar\0" | b"ustar ")) && start.contains(&0) {
        read_tar(bytes).map_err(|error| damaged("tar", &error))?
    } else {
        return Ok(Content::Text(bytes));
    };
    refuse_members(&Vec::from_iter(members.iter().map(|member| &*member.path)))?;
    // KONECT packs a network, `out.NAME`, with tables about it.
    let kind = |member: &Member| file_of(&member.path).split('.').next().unwrap_or("").to_owned();
    if members.iter().any(|member| kind(member) == "out") {
        members.retain(|member| !["meta", "ent", "rel"].contains(&&*kind(member)));
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Content::Members(members))
}

/// All of `source`, beside the bytes that are `held` already.
fn hold(source: impl Read, held: &mut usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    *held += source.take((MOST_BUFFERED_BYTES - *held) as u64 + 1).read_to_end(&mut bytes)?;
    if *held > MOST_BUFFERED_BYTES {
        let fault =
            fault!(Limit, "the archive holds more than the limit of 1 GiB: unpack it first");
        return Err(io::Error::other(fault));
    }
    Ok(bytes)
}

fn plain_path(path: &[u8]) -> String {
    let path = String::from_utf8_lossy(path);
    Vec::from_iter(path.split(['/', '\\']).filter(|part| !["", ".", ".."].contains(part))).join("/")
}

fn read_tar(bytes: Bytes) -> io::Result<Vec<Member>> {
    let (mut archive, mut members, mut held) = (tar::Archive::new(bytes), Vec::new(), 0);
    for entry in archive.entries()? {
        let entry = entry?;
        let path = plain_path(&entry.path_bytes());
        if !entry.header().entry_type().is_file() || path.split('/').any(is_no_graph) {
            continue;
        }
        let (size, bytes) = (entry.size(), hold(entry, &mut held)?);
        if bytes.len() as u64 != size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        members.push(Member { path, bytes });
    }
    // Two blocks of zeros end an archive, and a packer's checksum comes after them.
    match io::copy(&mut archive.into_inner(), &mut io::sink())? {
        0 => Err(io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(members),
    }
}

fn read_zip(packed: Vec<u8>, allowance: &Allowance) -> Result<Content> {
    let fault = |error: ZipError| damaged("zip", &error.into());
    let mut archive = ZipArchive::new(Cursor::new(&packed)).map_err(fault)?;
    let paths = Vec::from_iter(archive.file_names_raw().map(plain_path));
    let (is_workbook, mut members, mut held) = (paths.iter().any(|p| p == INDEX), Vec::new(), 0);
    for (at, path) in paths.into_iter().enumerate() {
        let is_folder = archive.by_index_data(at).map_err(fault)?.is_dir();
        if is_workbook || !(is_folder || path.split('/').any(is_no_graph)) {
            let entry = allowance.guard("zip", archive.by_index(at).map_err(fault)?);
            members.push(Member { path, bytes: hold(entry, &mut held)? });
        }
    }
    Ok(if is_workbook { Content::Workbook { packed, members } } else { Content::Members(members) })
}
