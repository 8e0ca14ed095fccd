//! A certificate as words between white space.

use std::io::{BufRead, Bytes};
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Fault, require};

const LONGEST_WORD: usize = 32;

pub struct Words<R> {
    bytes: Bytes<R>,
    word: String,
    /// The line of that word, and the line ends so far.
    line: u64,
    line_ends: u64,
}

impl<R: BufRead> Words<R> {
    pub fn new(reader: R) -> Self {
        Self { bytes: reader.bytes(), word: String::new(), line: 1, line_ends: 0 }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    fn next(&mut self) -> Result<&str, Fault> {
        self.word.clear();
        while let Some(byte) = self.bytes.next().transpose().map_err(Fault::Io)? {
            self.line_ends += u64::from(byte == b'\n');
            if !byte.is_ascii_whitespace() {
                self.word.push(char::from(byte));
                self.line = self.line_ends + 1;
            } else if !self.word.is_empty() {
                break;
            }
            if self.word.len() > LONGEST_WORD {
                return Err(self.unexpected());
            }
        }
        if self.word.is_empty() { Err(Fault::CutShort) } else { Ok(&self.word) }
    }

    fn unexpected(&self) -> Fault {
        Fault::Unexpected(self.word.clone())
    }

    pub fn keyword(&mut self) -> Result<String, Fault> {
        self.next().map(str::to_owned)
    }

    /// Which of the `choices` comes next.
    pub fn one_of(&mut self, choices: &[&str]) -> Result<usize, Fault> {
        let word = self.next()?;
        choices.iter().position(|&choice| choice == word).ok_or_else(|| self.unexpected())
    }

    pub fn expect(&mut self, keyword: &str) -> Result<(), Fault> {
        self.one_of(&[keyword]).map(drop)
    }

    pub fn expect_nothing(&mut self) -> Result<(), Fault> {
        match self.next() {
            Ok(_) => Err(self.unexpected()),
            Err(Fault::CutShort) => Ok(()),
            Err(fault) => Err(fault),
        }
    }

    pub fn number<T: FromStr + PartialOrd>(
        &mut self,
        range: RangeInclusive<T>,
    ) -> Result<T, Fault> {
        let number = self.next()?.parse().ok();
        number.filter(|number| range.contains(number)).ok_or_else(|| self.unexpected())
    }

    /// A number below `count`.
    pub fn index(&mut self, count: usize) -> Result<usize, Fault> {
        let index = self.number(0..=count)?;
        if index < count { Ok(index) } else { Err(self.unexpected()) }
    }

    /// A length, and that many different vertices of a graph of `count`.
    pub fn vertices(&mut self, count: usize) -> Result<Vec<usize>, Fault> {
        let length = self.number(0..=count)?;
        let vertices = (0..length).map(|_| self.index(count)).collect::<Result<Vec<_>, _>>()?;
        let mut sorted = vertices.clone();
        sorted.sort_unstable();
        require(sorted.is_sorted_by(|a, b| a < b), "a list has a vertex twice")?;
        Ok(vertices)
    }
}
