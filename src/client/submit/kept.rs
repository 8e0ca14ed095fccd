//! The messages of an upload so far, so that it can start over without holding them in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use prost::Message;
use prost::bytes::Bytes;

use crate::rpc::pb::SubmitBatchRequest;

/// So many messages, of about 1 MiB each, are worth no file.
const IN_MEMORY: usize = 4;

#[derive(Default)]
pub(super) struct Kept {
    places: Vec<Place>,
    /// It has no name, so it goes with the process.
    file: Option<File>,
}

enum Place {
    Memory(Bytes),
    File { start: u64, length: usize },
}

impl Kept {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Where no temporary file can be written, all stay in memory.
    pub fn push(&mut self, message: &SubmitBatchRequest) {
        let bytes = message.encode_to_vec();
        let written = (self.len() >= IN_MEMORY).then(|| self.write(&bytes).ok()).flatten();
        self.places.push(written.unwrap_or_else(|| Place::Memory(bytes.into())));
    }

    pub fn get(&mut self, index: usize) -> io::Result<Option<SubmitBatchRequest>> {
        let bytes = match self.places.get(index) {
            None => return Ok(None),
            Some(Place::Memory(bytes)) => bytes.clone(),
            Some(&Place::File { start, length }) => {
                let (file, mut bytes) = (self.file()?, vec![0; length]);
                file.seek(SeekFrom::Start(start))?;
                file.read_exact(&mut bytes)?;
                bytes.into()
            }
        };
        Ok(Some(SubmitBatchRequest::decode(bytes)?))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<Place> {
        let file = self.file()?;
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)?;
        Ok(Place::File { start, length: bytes.len() })
    }

    fn file(&mut self) -> io::Result<&mut File> {
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        Ok(self.file.insert(file))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_back_what_it_kept_while_more_is_added() {
        let message = |index: usize| SubmitBatchRequest {
            jobs: vec![vec![index as u8; index].into()],
            ..Default::default()
        };
        let mut kept = Kept::default();
        for count in 1..=3 * IN_MEMORY {
            kept.push(&message(count - 1));
            for index in (0..count).rev() {
                assert_eq!(kept.get(index).unwrap(), Some(message(index)));
            }
            assert_eq!(kept.get(count).unwrap(), None);
        }
        assert!(matches!(kept.places[IN_MEMORY], Place::File { .. }));
    }
}
