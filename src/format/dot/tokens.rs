//! Splits DOT into words and marks, without its comments.

use std::borrow::Cow;

use crate::format::error::{Fault, Result, fault};
use crate::format::words::closing;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token<'a> {
    /// A name, a number or a keyword.
    Word(&'a str),
    /// What stood in quotes or angle brackets, which is never a keyword.
    Quoted(Cow<'a, str>),
    /// `--` or `->`.
    Edge,
    Mark(char),
    End,
}

pub(super) struct Tokens<'a> {
    rest: &'a str,
    pub line: u64,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, first_line: u64) -> Self {
        Self { rest: text, line: first_line }
    }

    pub fn next(&mut self) -> Result<Token<'a>> {
        self.skip_comments()?;
        let Some(first) = self.rest.chars().next() else { return Ok(Token::End) };
        let in_word = |c: char| c.is_ascii_alphanumeric() || "_.".contains(c) || !c.is_ascii();
        Ok(match first {
            '"' => Token::Quoted(self.strings()?),
            '<' => Token::Quoted(self.html()?.into()),
            '-' if self.rest[1..].starts_with(['-', '>']) => {
                self.advance(2);
                Token::Edge
            }
            _ if first == '-' || in_word(first) => {
                let tail = self.rest[first.len_utf8()..].trim_start_matches(in_word);
                Token::Word(self.advance(self.rest.len() - tail.len()))
            }
            _ => {
                self.advance(1);
                Token::Mark(first)
            }
        })
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let passed;
        (passed, self.rest) = self.rest.split_at(length);
        self.line += passed.bytes().filter(|&byte| byte == b'\n').count() as u64;
        passed
    }

    fn skip_comments(&mut self) -> Result<()> {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            let length = match self.rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => self.rest.find('\n').unwrap_or(self.rest.len()),
                [b'/', b'*', ..] => self.rest[2..].find("*/").ok_or_else(|| open("a comment"))? + 4,
                _ => return Ok(()),
            };
            self.advance(length);
        }
    }

    /// One string, or several that are joined by `+`.
    fn strings(&mut self) -> Result<Cow<'a, str>> {
        let mut joined = self.string()?;
        loop {
            self.skip_comments()?;
            match self.rest.strip_prefix('+').map(str::trim_start) {
                Some(next) if next.starts_with('"') => self.advance(self.rest.len() - next.len()),
                _ => return Ok(joined),
            };
            joined.to_mut().push_str(&self.string()?);
        }
    }

    fn string(&mut self) -> Result<Cow<'a, str>> {
        let mut escaped = false;
        let closes = |byte| {
            let was_escaped = escaped;
            escaped = !was_escaped && byte == b'\\';
            !was_escaped && byte == b'"'
        };
        let length = self.rest.bytes().skip(1).position(closes).ok_or_else(|| open("a quote"))?;
        let inside = &self.advance(length + 2)[1..=length];
        Ok(match inside.contains('\\') {
            true => inside.replace("\\\"", "\"").replace("\\\n", "").into(),
            false => inside.into(),
        })
    }

    fn html(&mut self) -> Result<&'a str> {
        let last = closing(self.rest, *b"<>").ok_or_else(|| open("a \"<\""))?;
        Ok(&self.advance(last + 1)[1..last])
    }
}

fn open(what: &str) -> Fault {
    fault!("{what} is not closed: is it cut short?")
}
