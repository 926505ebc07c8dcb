//! Reads the words and numbers of a Gmsh file, as text or as bytes.

/// A result whose error says what is wrong, and where.
pub(super) type Result<T> = std::result::Result<T, String>;

pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    /// The name of the section being read, without its `$`.
    pub section: String,
    /// The layout of binary numbers, or `None` in a text file.
    pub encoding: Option<Binary>,
    /// Whether the numbers that come next are bytes. A binary file has parts in text too.
    in_binary: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub is_big_endian: bool,
    /// The bytes of a `size_t`.
    pub size_bytes: usize,
}

/// Text from the file, fit to be shown. Bytes that are not UTF-8 are taken as Windows-1252.
pub(super) fn printable(bytes: &[u8]) -> String {
    let text = match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    text.chars().map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c }).collect()
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        Self { bytes, at: 0, section: String::new(), encoding: None, in_binary: false }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> String {
        let before = &self.bytes[..self.at];
        match self.encoding {
            Some(_) => format!("byte {}: {message}", self.at),
            None => format!("line {}: {message}", 1 + before.iter().filter(|&&byte| byte == b'\n').count()),
        }
    }

    fn cut_short(&self) -> String {
        self.error(format!("the file ends inside ${}; it was cut short, so save or copy it again", self.section))
    }

    /// The next word, which is empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        let rest = self.bytes[self.at..].trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.at = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    /// Takes the next word if it is `expected`.
    pub fn eat(&mut self, expected: &str) -> bool {
        let before = self.at;
        let is_there = self.word() == expected.as_bytes();
        self.at = if is_there { self.at } else { before };
        is_there
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
        self.at += length;
        rest[..length].trim_ascii()
    }

    /// Marks the start of a section's data. In a binary file, the numbers from the next line on are bytes.
    pub fn start_data(&mut self) {
        if self.encoding.is_some() {
            let rest = &self.bytes[self.at..];
            self.at += rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
            self.in_binary = true;
        }
    }

    pub fn end_section(&mut self) -> Result<()> {
        self.in_binary = false;
        let end = format!("$End{}", self.section);
        if self.eat(&end) { Ok(()) } else { Err(self.word_error(&format!("{end}, since its count is reached"))) }
    }

    pub fn skip_section(&mut self) -> Result<()> {
        let end = format!("$End{}", self.section);
        let rest = &self.bytes[self.at..];
        let found = rest.windows(end.len()).position(|window| window[0] == b'$' && window == end.as_bytes());
        self.at += found.map_or(rest.len(), |start| start + end.len());
        found.map(drop).ok_or_else(|| self.cut_short())
    }

    /// The error that the next word is not what was `expected`.
    fn word_error(&mut self, expected: &str) -> String {
        let word = self.word();
        if self.bytes[self.at..].trim_ascii_start().is_empty() && word != format!("$End{}", self.section).as_bytes() {
            return self.cut_short();
        }
        let found = printable(&word[..word.len().min(40)]);
        self.error(format!("found `{found}` in ${}, and expected {expected}; save the mesh again", self.section))
    }

    fn parsed<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        let before = self.at;
        std::str::from_utf8(self.word()).ok().and_then(parse).ok_or_else(|| {
            self.at = before;
            self.word_error(what)
        })
    }

    fn unsigned(&mut self, length: usize) -> Result<u64> {
        let bytes = self.bytes[self.at..].get(..length).ok_or_else(|| self.cut_short())?;
        self.at += length;
        let shift_in = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        let is_big_endian = self.encoding.is_some_and(|encoding| encoding.is_big_endian);
        Ok(if is_big_endian { bytes.iter().fold(0, shift_in) } else { bytes.iter().rev().fold(0, shift_in) })
    }

    pub fn int(&mut self) -> Result<i64> {
        match self.in_binary {
            true => Ok((self.unsigned(4)? as i32).into()),
            false => self.parsed("a whole number", |word| word.parse().ok()),
        }
    }

    /// Reads a count, or the number of a node or an element.
    pub fn size(&mut self) -> Result<u64> {
        match self.encoding.filter(|_| self.in_binary) {
            Some(Binary { size_bytes, .. }) => self.unsigned(size_bytes),
            None => self.parsed("a whole number from 0 on", |word| word.parse().ok()),
        }
    }

    pub fn real(&mut self) -> Result<f64> {
        match self.in_binary {
            true => self.unsigned(8).map(f64::from_bits),
            // Fortran writes the exponent of a double with a D.
            false => {
                self.parsed("a number", |word| word.parse().or_else(|_| word.replace(['D', 'd'], "e").parse()).ok())
            }
        }
    }

    pub fn dimension(&mut self) -> Result<usize> {
        match self.int()? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.error(format!("a dimension of {other} in ${}; save the mesh again", self.section))),
        }
    }

    /// Reads `count` items. Memory grows only as they are found, so a false count costs none.
    pub fn repeat<T>(&mut self, count: u64, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads a count, and then that many items.
    pub fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = self.size()?;
        self.repeat(count, item)
    }
}
