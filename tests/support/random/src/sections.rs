//! Sections that are placed: whole, in slices and twice.

use crate::Twist;
use crate::checksums::Algorithm;
use crate::inputs::{Datum, Domain};
use crate::maker::{Maker, Piece, joined, piece};

/// A run of one byte could be a fill that the reader does not know.
const JUNK: [u8; 2] = [0x5A, 0x5B];
const MOST: usize = 12;

/// The array that takes a section, or all but its head.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    Constant,
    /// Its length is the section's, rounded up.
    Counted(usize),
    /// Its `@size` is.
    Sized(usize),
    Open,
}

impl Maker {
    /// The head of a section, its size, its checksum, another member, the rest of it, and a copy.
    pub fn placed(&mut self, room: Room, is_last: bool) -> Piece {
        let head = self.pick(&[0, 0, 3]);
        let section = self.optional(Domain::Section(head, head + MOST));
        let checked = self.rng.usize(..4) > 0;
        let mut pieces = Vec::from_iter((head > 0).then(|| self.slice(&section, 0..head, checked)));
        let key = section.clone();
        let (size, field) = self.named(piece(format!("u16 = @sizeof({section})"), move |image, sample| {
            image.expected.held.insert(key.clone());
            image.constant(2, sample.bytes(&key).len() as i128)
        }));
        pieces.push(field);
        if checked {
            let key = section.clone();
            pieces.push(self.field(piece(format!("u32 = @crc32({section})"), move |image, sample| {
                image.constant(4, Algorithm::Crc32.of(sample.bytes(&key), false).unwrap())
            })));
        }
        pieces.push(self.fixed_member());
        let body = |maker: &mut Self| maker.body(&section, &size, head, room, checked);
        pieces.push(body(self));
        let is_required = self.inputs[&section].default.is_none();
        match self.rng.usize(..4) {
            _ if is_last => pieces.push(piece(String::new(), move |image, sample| {
                image.expected.awaits_payload = is_required && sample.bytes(&section).is_empty()
            })),
            0 => pieces.push(body(self)),
            1 if head > 0 => pieces.push(self.slice(&section, 1..head, checked)),
            _ => {}
        }
        joined(pieces)
    }

    fn slice(&mut self, section: &str, range: std::ops::Range<usize>, checked: bool) -> Piece {
        let key = section.to_owned();
        self.field(piece(format!("[u8; {}] = {section}[{range:?}]", range.len()), move |image, sample| {
            let content = &sample.bytes(&key)[range.clone()];
            image.reads([Datum::Bytes(content.into())]);
            image.place(content, checked);
        }))
    }

    fn body(&mut self, section: &str, size: &str, head: usize, room: Room, checked: bool) -> Piece {
        let (len, data) = match head {
            0 => (size.into(), section.into()),
            _ => (format!("{size} - {head}"), format!("{section}[{head}..]")),
        };
        let ty = match room {
            Room::Constant => format!("[u8; {MOST}]"),
            Room::Counted(1) => format!("[u8; {len}]"),
            Room::Counted(step) => format!("[u8; @align_up({len}, {step})]"),
            Room::Sized(step) => format!("[u8; ..] @size(@align_up({len}, {step}))"),
            Room::Open => "[u8; ..]".into(),
        };
        let key = section.to_owned();
        let (name, field) = self.named(piece(format!("{ty} = {data}"), move |image, sample| {
            let (content, junk) = (&sample.bytes(&key)[head..], matches!(image.twist, Twist::Junk));
            let slack = match room {
                Room::Constant => MOST - content.len(),
                Room::Counted(step) | Room::Sized(step) => {
                    content.len().next_multiple_of(step) - content.len()
                }
                Room::Open => 2 * usize::from(junk),
            };
            let (junk, fill) = (junk && slack > 1, image.fill);
            let rest: Vec<u8> = if junk { JUNK } else { [fill; 2] }.into_iter().cycle().take(slack).collect();
            // A getter may leave the fill in. Only an array of constant length cannot leave the junk out.
            let whole = (room == Room::Constant).then(|| rest.clone());
            let ends = (0..=MOST).map(|len| vec![fill; len]).chain(whole);
            image.reads(ends.map(|end| Datum::Bytes([content, &end].concat())));
            if junk {
                image.expected.junk.insert(image.path.clone(), head + content.len());
            }
            if room == Room::Constant {
                image.expected.misfits.push((key.clone(), Datum::Bytes(vec![1; head + MOST + 1])));
            }
            image.place(content, checked);
            image.bytes.extend(rest);
        }));
        if room != Room::Constant || self.rng.bool() {
            return field;
        }
        let view = format!("    {}: [u16; 6] @at(@offsetof({name})) @overlay;\n", self.name("o"));
        joined(vec![field, piece(view, |_, _| {})])
    }

    /// A section whose length is only the distance to the next field, or its own size.
    pub fn spanned(&mut self) -> Piece {
        let (section, step) = (self.input(Domain::Section(0, 20)), self.pick(&[1, 4]));
        let (start, end) = (format!("@offsetof({section}_x)"), format!("@offsetof({section}_y)"));
        let (first, second, len) = match step {
            1 => ("0".into(), format!("@sizeof(@self.{section}_x)"), format!("{section}_b")),
            _ => (start, end, format!("{section}_b - {section}_a")),
        };
        let text = format!(
            "    {section}_a: u16 = {first};\n    {section}_b: u16 = {second};\n    \
             {section}_x: [u8; {len}] = {section};\n    {section}_y: u8 @align({step}) = 0xEE;\n"
        );
        piece(text, move |image, sample| {
            let (content, start) = (sample.bytes(&section), image.offset() + 4);
            let end = (start + content.len()).next_multiple_of(step);
            let numbers = if step == 1 { [0, content.len()] } else { [start, end] };
            numbers.into_iter().for_each(|number| image.number(2, number as i128));
            image.filled(content, end - start, image.fill);
            image.bytes.push(0xEE);
            image.expected.held.insert(section.clone());
        })
    }

    /// A payload that ends the struct, or that takes all but the fields after it.
    pub fn trailer(&mut self) -> Piece {
        if self.rng.usize(..3) > 0 {
            let room = self.pick(&[Room::Open, Room::Open, Room::Counted(1)]);
            return self.placed(room, true);
        }
        self.may_align = false;
        let section = self.input(Domain::Section(0, 30));
        let body = self.field(piece(format!("[u8; ..] = {section}"), move |image, sample| {
            image.reads([sample.0[&section].clone()]);
            image.expected.held.insert(section.clone());
            image.bytes.extend(sample.bytes(&section))
        }));
        let last = self.integer();
        joined(vec![body, self.field(last), self.checksum()])
    }

    /// A number from the size of a section that is not placed.
    pub fn section_size(&mut self) -> Piece {
        type Number = fn(&[u8]) -> usize;
        let choices: [(&str, Number, Option<usize>); 4] = [
            ("= @sizeof(S) << 10 | @xor(u8, S)", |it| it.len() << 10 | usize::from(xor(it)), Some(64)),
            ("= (@sizeof(S) - 2) & ~3", |it| (it.len() - 2) & !3, Some(1)),
            ("= @sizeof(S)", <[u8]>::len, None),
            ("@default(@sizeof(S) * 2)", |it| it.len() * 2, None),
        ];
        let (text, number, misfit) = self.pick(&choices);
        let domain = Domain::Section(2, 40);
        let section = if text.starts_with('=') { self.outside(domain) } else { self.input(domain) };
        piece(format!("u16 {}", text.replace('S', &section)), move |image, sample| {
            image.expected.misfits.extend(misfit.map(|len| (section.clone(), Datum::Bytes(vec![1; len]))));
            image.expected.used.insert(section.clone());
            image.constant(2, number(sample.bytes(&section)) as i128)
        })
    }
}

fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |a, b| a ^ b)
}
