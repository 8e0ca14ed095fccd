//! Walks an encoded message without decoding it. Decoded, an empty item of a repeated field takes
//! a dozen times its two bytes or more, so what comes from outside is counted first.

use prost::DecodeError;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};

/// One occurrence of a field.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Field<'m> {
    pub tag: u32,
    /// With its tag and length, and so a message that has only this field.
    pub whole: &'m [u8],
    /// Set for a string, a message or a packed list.
    pub content: Option<&'m [u8]>,
}

impl Field<'_> {
    /// How many items it adds to a repeated field of varints, packed or not.
    pub fn varint_count(&self) -> usize {
        self.content.map_or(1, |packed| packed.iter().filter(|&&byte| byte < 0x80).count())
    }
}

/// The fields of a message, in their order. It ends after an error.
pub(crate) fn fields(mut rest: &[u8]) -> impl Iterator<Item = Result<Field<'_>, DecodeError>> {
    std::iter::from_fn(move || {
        (!rest.is_empty()).then(|| split_off(&mut rest).inspect_err(|_| rest = &[]))
    })
}

fn split_off<'m>(rest: &mut &'m [u8]) -> Result<Field<'m>, DecodeError> {
    let start = *rest;
    let (tag, wire_type) = decode_key(rest)?;
    let mut value = *rest;
    skip_field(wire_type, tag, rest, DecodeContext::default())?;
    let content = match wire_type {
        WireType::LengthDelimited => {
            let length = decode_varint(&mut value)?;
            Some(&value[..length as usize])
        }
        _ => None,
    };
    Ok(Field { tag, whole: &start[..start.len() - rest.len()], content })
}
