//! Puts pieces together into structs.

use std::rc::Rc;

use fastrand::Rng;

use crate::Sample;
use crate::image::{Frame, Image};

pub type Writer = Rc<dyn Fn(&mut Image, &Sample)>;
/// Text, and what writes its bytes.
pub type Piece = (String, Writer);

#[derive(Clone)]
pub enum Domain {
    Number(i128, i128),
    /// The most characters, or bytes.
    Text(usize),
    Section(usize),
}

pub struct Maker {
    pub rng: Rng,
    pub items: Vec<String>,
    pub domains: Vec<(String, Domain)>,
    /// Whether places may depend on the data.
    pub variable: bool,
    /// How many structs, and how many conditions, enclose the piece being made.
    pub depth: usize,
    pub conditions: usize,
    /// The members of the struct being made that are always there.
    pub members: Vec<String>,
    /// Whether the struct being made is an array's element, which places no section.
    pub repeated: bool,
    file_fill: u8,
    names: usize,
}

pub fn piece(text: String, writer: impl Fn(&mut Image, &Sample) + 'static) -> Piece {
    (text, Rc::new(writer))
}

pub fn joined(pieces: Vec<Piece>) -> Piece {
    let (texts, writers): (Vec<String>, Vec<Writer>) = pieces.into_iter().unzip();
    piece(texts.concat(), move |image, sample| writers.iter().for_each(|writer| writer(image, sample)))
}

pub fn order_name(big: bool) -> &'static str {
    if big { "big" } else { "little" }
}

impl Maker {
    pub fn new(seed: u64) -> Self {
        let (rng, variable) = (Rng::with_seed(seed), seed % 2 == 1);
        let (items, domains, members) = Default::default();
        Self {
            rng,
            items,
            domains,
            members,
            variable,
            depth: 0,
            conditions: 0,
            repeated: false,
            file_fill: 0,
            names: 0,
        }
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn input(&mut self, domain: Domain) -> String {
        let name = self.name(if matches!(domain, Domain::Section(_)) { "s" } else { "V" });
        self.domains.push((name.clone(), domain));
        name
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// Makes `name: text;` of what follows a colon, and gives the name too.
    pub fn named(&mut self, (text, writer): Piece) -> (String, Piece) {
        let name = self.name("f");
        if self.conditions == 0 {
            self.members.push(name.clone());
        }
        let key = name.clone();
        let field = piece(format!("    {name}: {text};\n"), move |image, sample| {
            let start = image.bytes.len();
            writer(image, sample);
            image.frame.members.insert(key.clone(), start..image.bytes.len());
        });
        (name, field)
    }

    pub fn field(&mut self, typed: Piece) -> Piece {
        self.named(typed).1
    }

    pub fn several(&mut self, most: usize) -> Piece {
        let count = self.rng.usize(1..=most);
        joined((0..count).map(|_| self.member()).collect())
    }

    fn member(&mut self) -> Piece {
        match self.rng.usize(..10) {
            0 | 1 => self.checksum(),
            2..=4 if self.variable => self.variable_member(),
            _ => self.fixed_member(),
        }
    }

    /// Declares a struct with some members and then `last`, and gives its name.
    pub fn record(&mut self, most: usize, last: impl FnOnce(&mut Self) -> Option<Piece>) -> Piece {
        let outer = (std::mem::take(&mut self.members), std::mem::take(&mut self.conditions));
        self.depth += 1;
        let body = self.several(most);
        let (body, writer) = joined([body].into_iter().chain(last(self)).collect());
        self.depth -= 1;
        (self.members, self.conditions) = outer;
        let (big, fill) =
            (self.pick(&[None, None, Some(true), Some(false)]), self.pick(&[None, None, Some(0xA5)]));
        let align = if body.contains("; ..] =") { 1 } else { self.pick(&[1, 1, 4, 6]) };
        let endian = big.map_or(String::new(), |big| format!(" @endian({})", order_name(big)));
        let attributes = format!(
            "@align({align}){endian}{}",
            fill.map_or(String::new(), |fill| format!(" @fill({fill})"))
        );
        let (name, fill) = (self.name("S"), fill.unwrap_or(self.file_fill));
        self.items.push(format!("struct {name} {attributes} {{\n{body}}}\n"));
        piece(name, move |image, sample| {
            let frame = Frame { start: image.bytes.len(), ..Frame::default() };
            let outer = (image.big, image.fill, std::mem::replace(&mut image.frame, frame));
            (image.big, image.fill) = (big.unwrap_or(image.big), fill);
            writer(image, sample);
            image.align(align);
            let frame = std::mem::take(&mut image.frame);
            frame.later.iter().for_each(|later| later(image, &frame));
            (image.big, image.fill, image.frame) = outer;
        })
    }

    pub fn outermost(&mut self) -> Piece {
        let big = self.rng.bool();
        self.file_fill = self.pick(&[0, 0xFF]);
        self.items.push(format!("@endian = {};\n@fill = {};\n", order_name(big), self.file_fill));
        let (name, writer) =
            self.record(9, |maker| (maker.variable && maker.rng.bool()).then(|| maker.trailer()));
        piece(name, move |image, sample| {
            image.big = big;
            writer(image, sample);
        })
    }
}
