//! Turns bytes into UTF-8, a chunk at a time.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Fault, Result, quoted};

pub(super) enum Decoder {
    /// UTF-8, with Windows-1252 for each byte that is not. Deciding byte by byte reads a file
    /// whose first accent comes late, and one that was edited on two systems.
    Guessing {
        unfinished: Vec<u8>,
        fell_back: bool,
    },
    Known(encoding_rs::Decoder),
}

impl Decoder {
    /// The decoder for a file that begins with `start`, and the length of its byte-order mark.
    pub fn choose(start: &[u8], label: Option<&str>) -> Result<(Self, usize)> {
        let known =
            |encoding: &'static Encoding| Self::Known(encoding.new_decoder_without_bom_handling());
        let guessing = Self::Guessing { unfinished: Vec::new(), fell_back: false };
        if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
            return Err(Fault::unsupported("this is UTF-32: save it as UTF-8"));
        }
        if let Some((encoding, mark)) = Encoding::for_bom(start) {
            return Ok((if encoding == UTF_8 { guessing } else { known(encoding) }, mark));
        }
        if let Some(label) = label {
            let unknown = || Fault::unsupported(format!("unknown encoding {}", quoted(label)));
            let encoding = Encoding::for_label_no_replacement(label.as_bytes());
            return Ok((known(encoding.ok_or_else(unknown)?), 0));
        }
        let decoder = match start {
            [1..=255, 0, 1..=255, 0, ..] => known(UTF_16LE),
            [0, 1..=255, 0, 1..=255, ..] => known(UTF_16BE),
            _ if is_binary(start) => return Err(Fault::unsupported("this is not a text file")),
            _ => declared_in_xml(start).map_or(guessing, known),
        };
        Ok((decoder, 0))
    }

    /// Appends the text of `bytes`. An empty chunk ends the input.
    pub fn decode(&mut self, bytes: &[u8], text: &mut String) -> Result<()> {
        let last = bytes.is_empty();
        match self {
            Self::Guessing { unfinished, fell_back } => {
                if let (true, Ok(valid)) = (unfinished.is_empty(), str::from_utf8(bytes)) {
                    text.push_str(valid);
                } else {
                    unfinished.extend_from_slice(bytes);
                    *fell_back |= decode_mixed(unfinished, last, text);
                }
                Ok(())
            }
            Self::Known(decoder) => {
                let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                let mut piece = String::with_capacity(room.unwrap_or(0));
                let (result, _) =
                    decoder.decode_to_string_without_replacement(bytes, &mut piece, last);
                text.push_str(&piece);
                if result == DecoderResult::InputEmpty {
                    return Ok(());
                }
                let name = decoder.encoding().name();
                Err(Fault::malformed(format!("the text is cut short, or is not {name}")))
            }
        }
    }

    pub fn fell_back(&self) -> bool {
        matches!(self, Self::Guessing { fell_back: true, .. })
    }
}

/// Leaves in `bytes` what the next chunk may complete. Returns whether any byte was not UTF-8.
fn decode_mixed(bytes: &mut Vec<u8>, last: bool, text: &mut String) -> bool {
    let (mut fell_back, mut done) = (false, 0);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        done += chunk.valid().len();
        let odd = chunk.invalid();
        if odd.is_empty() || (!last && done + odd.len() == bytes.len()) {
            break;
        }
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(odd).0);
        done += odd.len();
        fell_back = true;
    }
    bytes.drain(..done);
    fell_back
}

fn is_binary(start: &[u8]) -> bool {
    let start = &start[..start.len().min(512)];
    let controls = start.iter().filter(|&&byte| byte < 9 || (14..26).contains(&byte)).count();
    controls > 2 + start.len() / 32
}

fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label).filter(|found| found.output_encoding() != UTF_8)
}
