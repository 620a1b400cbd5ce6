//! JSON written as it is found, so that its size costs no memory.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, PrettyFormatter};

use crate::text::is_active;

pub struct Json<'a> {
    out: &'a mut dyn Write,
    formatter: PrettyFormatter<'static>,
    /// For each open container: whether it is an object, and whether it is still empty.
    open: Vec<(bool, bool)>,
}

impl<'a> Json<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, formatter: PrettyFormatter::new(), open: Vec::new() }
    }

    /// Starts a value. Only an object's members use their key.
    fn begin(&mut self, key: &str) -> io::Result<()> {
        let Some((object, empty)) = self.open.last_mut() else { return Ok(()) };
        let first = std::mem::take(empty);
        if !*object {
            return self.formatter.begin_array_value(self.out, first);
        }
        self.formatter.begin_object_key(self.out, first)?;
        self.raw(&serde_json::to_string(key)?)?;
        self.formatter.begin_object_value(self.out)
    }

    fn end(&mut self) -> io::Result<()> {
        match self.open.last() {
            Some((true, _)) => self.formatter.end_object_value(self.out),
            Some((false, _)) => self.formatter.end_array_value(self.out),
            None => writeln!(self.out),
        }
    }

    /// Writes compact JSON, and escapes the characters that JSON allows but a terminal obeys.
    fn raw(&mut self, mut json: &str) -> io::Result<()> {
        while let Some((at, c)) = json.char_indices().find(|(_, c)| is_active(*c)) {
            write!(self.out, "{}\\u{:04x}", &json[..at], u32::from(c))?;
            json = &json[at + c.len_utf8()..];
        }
        self.out.write_all(json.as_bytes())
    }

    pub fn value(&mut self, key: &str, value: impl Serialize) -> io::Result<()> {
        self.literal(key, &serde_json::to_string(&value)?)
    }

    /// Writes what is JSON already.
    pub fn literal(&mut self, key: &str, json: &str) -> io::Result<()> {
        self.begin(key)?;
        self.raw(json)?;
        self.end()
    }

    /// Writes one string that comes in pieces.
    pub fn long_string<E: From<io::Error>>(
        &mut self,
        key: &str,
        pieces: impl Iterator<Item = Result<String, E>>,
    ) -> Result<(), E> {
        self.begin(key)?;
        self.formatter.begin_string(self.out)?;
        for piece in pieces {
            let piece = piece?;
            if piece.bytes().fold(true, |plain, byte| plain & byte.is_ascii_alphanumeric()) {
                self.out.write_all(piece.as_bytes())?;
            } else {
                let quoted = serde_json::to_string(&piece).map_err(io::Error::from)?;
                self.raw(&quoted[1..quoted.len() - 1])?;
            }
        }
        self.formatter.end_string(self.out)?;
        Ok(self.end()?)
    }

    pub fn object(&mut self, key: &str) -> io::Result<()> {
        self.begin(key)?;
        self.open.push((true, true));
        self.formatter.begin_object(self.out)
    }

    pub fn array(&mut self, key: &str) -> io::Result<()> {
        self.begin(key)?;
        self.open.push((false, true));
        self.formatter.begin_array(self.out)
    }

    pub fn close(&mut self) -> io::Result<()> {
        match self.open.pop() {
            Some((true, _)) => self.formatter.end_object(self.out)?,
            _ => self.formatter.end_array(self.out)?,
        }
        self.end()
    }
}
