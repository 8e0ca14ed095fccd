//! Takes the files out of a zip or tar archive, into memory. Nothing is written to disk.

use std::io::{self, BufRead, Read};

use rawzip::{CompressionMethod, ZipArchive};

use super::error::{Fault, Result, quoted};
use super::foreign::{file_of, refuse_members};
use super::options::MOST_BUFFERED_BYTES;
use super::unpack::{Allowance, Bytes, damaged};

/// What a folder of graphs also tends to hold.
const NOT_GRAPHS: [&str; 6] = ["md", "pdf", "png", "jpg", "svg", "sol"];

pub(super) struct Member {
    pub path: String,
    pub bytes: Vec<u8>,
}

/// Whether a file or a folder of this name is passed over, in a folder or an archive.
pub(crate) fn is_no_graph(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with('.')
        || name == "__macosx"
        || ["readme", "license"].iter().any(|start| name.split('.').next() == Some(start))
        || name.rsplit_once('.').is_some_and(|(_, extension)| NOT_GRAPHS.contains(&extension))
}

/// The members that may be graphs, by name, or `None` if the bytes are no archive.
pub(super) fn members(bytes: &mut Bytes, allowance: &Allowance) -> Result<Option<Vec<Member>>> {
    let start = bytes.fill_buf()?;
    let mut members = if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
        read_zip(&hold(bytes, &mut 0)?, allowance)?
    } else if matches!(start.get(257..263), Some(b"ustar\0" | b"ustar ")) && start.contains(&0) {
        read_tar(bytes).map_err(|error| damaged("tar", &error))?
    } else {
        return Ok(None);
    };
    refuse_members(&Vec::from_iter(members.iter().map(|member| &*member.path)))?;
    // KONECT packs a network, `out.NAME`, with tables about it.
    let kind = |member: &Member| file_of(&member.path).split('.').next().unwrap_or("").to_owned();
    if members.iter().any(|member| kind(member) == "out") {
        members.retain(|member| !["meta", "ent", "rel"].contains(&&*kind(member)));
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Some(members))
}

/// All of `source`, beside the bytes that are `held` already.
fn hold(source: impl Read, held: &mut usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    *held += source.take((MOST_BUFFERED_BYTES - *held) as u64 + 1).read_to_end(&mut bytes)?;
    if *held > MOST_BUFFERED_BYTES {
        let cause = "the archive holds more than the limit of 1 GiB: unpack it first";
        return Err(io::Error::other(Fault::limit(cause)));
    }
    Ok(bytes)
}

/// The member's path, unless it is passed over.
fn wanted(path: &[u8]) -> Option<String> {
    let path = String::from_utf8_lossy(path);
    let parts = path.split(['/', '\\']).filter(|part| !["", ".", ".."].contains(part));
    let parts: Vec<_> = parts.collect();
    (!parts.iter().any(|part| is_no_graph(part))).then(|| parts.join("/"))
}

fn read_tar(bytes: &mut Bytes) -> io::Result<Vec<Member>> {
    let (mut archive, mut members, mut held) = (tar::Archive::new(bytes), Vec::new(), 0);
    for entry in archive.entries()? {
        let entry = entry?;
        let is_file = entry.header().entry_type().is_file();
        let Some(path) = wanted(&entry.path_bytes()).filter(|_| is_file) else { continue };
        let (size, bytes) = (entry.size(), hold(entry, &mut held)?);
        if bytes.len() as u64 != size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        members.push(Member { path, bytes });
    }
    // Two blocks of zeros end an archive, and a packer's checksum comes after them.
    match io::copy(archive.into_inner(), &mut io::sink())? {
        0 => Err(io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(members),
    }
}

fn read_zip(packed: &[u8], allowance: &Allowance) -> Result<Vec<Member>> {
    let fault = |error| damaged("zip", &io::Error::other(error));
    let archive = ZipArchive::from_slice(packed).map_err(fault)?;
    let (mut records, mut members, mut held) = (archive.entries(), Vec::new(), 0);
    while let Some(record) = records.next_entry().map_err(fault)? {
        let Some(path) = wanted(record.file_path().as_bytes()).filter(|_| !record.is_dir()) else {
            continue;
        };
        let unread = |how| Fault::unsupported(format!("{} {how}: unpack it first", quoted(&path)));
        let entry = archive.get_entry(record.wayfinder()).map_err(fault)?;
        let data = entry.data();
        let decoder: Box<dyn Read> = match record.compression_method() {
            _ if record.flags().is_encrypted() => return Err(unread("is encrypted")),
            CompressionMethod::STORE => Box::new(data),
            CompressionMethod::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(data)),
            CompressionMethod::BZIP2 => Box::new(bzip2::bufread::MultiBzDecoder::new(data)),
            _ => return Err(unread("is packed by a method other than deflate or bzip2")),
        };
        let bytes = hold(allowance.guard("zip", entry.verifying_reader(decoder)), &mut held)?;
        members.push(Member { path, bytes });
    }
    Ok(members)
}
