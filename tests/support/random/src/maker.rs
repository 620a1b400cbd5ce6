//! Puts pieces together into structs.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;

use crate::image::{Frame, Image};
use crate::inputs::{Datum, Domain, Input, Sample};

pub type Writer = Rc<dyn Fn(&mut Image, &Sample)>;
/// Text, and what writes its bytes.
pub type Piece = (String, Writer);

/// The byte of a `@fill`, if there is one.
type Fill = Box<dyn Fn(&Sample) -> Option<u8>>;

#[derive(Default)]
pub struct Maker {
    pub rng: Rng,
    pub items: Vec<String>,
    pub inputs: BTreeMap<String, Input>,
    /// Whether the layout declares its inputs, so that they can have defaults.
    pub declares: bool,
    /// Whether it keeps to what the derive can say.
    pub flat: bool,
    pub needs_two_passes: bool,
    /// Whether a free field is derived from a variable that another holds.
    pub has_followers: bool,
    /// The sections that checksums share.
    pub summed: Vec<String>,
    /// Whether the end of the outermost struct may be padded.
    pub may_align: bool,
    /// Whether places may depend on the data.
    pub variable: bool,
    /// How many structs, and how many conditions, enclose the piece being made.
    pub depth: usize,
    pub conditions: usize,
    /// The members of the struct being made that are always there.
    pub members: Vec<String>,
    /// Whether it has a checksum so far.
    pub has_checksum: bool,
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
        let (mut rng, variable, flat) = (Rng::with_seed(seed), seed % 2 == 1 || seed % 8 == 4, seed % 4 == 2);
        Self { declares: !flat && rng.bool(), rng, variable, flat, may_align: true, ..Self::default() }
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// An input that only building needs.
    pub fn input(&mut self, domain: Domain) -> String {
        let name = self.name(if matches!(domain, Domain::Section(..)) { "s" } else { "V" });
        let ty = if matches!(domain, Domain::Text(_)) { "str" } else { "i64" };
        self.inputs.insert(name.clone(), Input { domain, default: None, outside: false, ty: ty.into() });
        name
    }

    /// An input that a reader may need too.
    pub fn outside(&mut self, domain: Domain) -> String {
        let name = self.input(domain);
        self.inputs.get_mut(&name).unwrap().outside = true;
        name
    }

    /// An input that may have a default. Its writer must note it as held or as used.
    pub fn optional(&mut self, domain: Domain) -> String {
        let name = self.input(domain);
        let default = (self.declares && self.rng.bool()).then(|| match domain {
            Domain::Section(least, _) => Datum::Bytes(vec![b'a'; least]),
            _ => domain.pick(&mut self.rng),
        });
        self.inputs.get_mut(&name).unwrap().default = default;
        name
    }

    /// Whether a struct or a condition may still be added. Large layouts take long to compile, and to read.
    pub fn may_nest(&self) -> bool {
        self.depth < 3 && self.conditions < 2 && self.names < 40
    }

    pub fn may_place(&self) -> bool {
        !self.repeated && self.conditions == 0
    }

    /// No attribute, or a `@fill` of a constant or of a variable.
    pub fn fill(&mut self) -> (String, Fill) {
        match self.rng.usize(..5) {
            0 => (" @fill(0xA5)".into(), Box::new(|_| Some(0xA5))),
            1 => {
                let variable = self.outside(Domain::Number(0x80, 0xFF));
                (
                    format!(" @fill(${{{variable}}})"),
                    Box::new(move |sample| Some(sample.number(&variable) as u8)),
                )
            }
            _ => (String::new(), Box::new(|_| None)),
        }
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
            image.within(&format!(".{key}"), |image| writer(image, sample));
            let start = image.moved.take().unwrap_or(start);
            image.frame.members.insert(key.clone(), start..image.bytes.len());
        });
        (name, field)
    }

    pub fn field(&mut self, typed: Piece) -> Piece {
        self.named(typed).1
    }

    pub fn several(&mut self, most: usize) -> Piece {
        let count = self.rng.usize(most.min(1)..=most);
        joined((0..count).map(|_| self.member()).collect())
    }

    pub fn member(&mut self) -> Piece {
        match self.rng.usize(..10) {
            0 | 1 => self.checksum(),
            2..=6 if self.variable => self.variable_member(),
            _ => self.fixed_member(),
        }
    }

    /// Declares a struct with some members and then `last`, and gives its name.
    pub fn record(&mut self, most: usize, last: impl FnOnce(&mut Self) -> Option<Piece>) -> Piece {
        let outer = (
            std::mem::take(&mut self.members),
            std::mem::take(&mut self.conditions),
            std::mem::take(&mut self.has_checksum),
        );
        self.depth += 1;
        let body = self.several(most);
        let (body, writer) = joined([body].into_iter().chain(last(self)).collect());
        self.depth -= 1;
        (self.members, self.conditions, self.has_checksum) = outer;
        let (big, (filled, fill)) = (self.pick(&[None, None, Some(true), Some(false)]), self.fill());
        let align = if self.may_align || self.depth > 0 { self.pick(&[1, 1, 4, 6]) } else { 1 };
        let endian = big.map_or(String::new(), |big| format!(" @endian({})", order_name(big)));
        let (name, file_fill) = (self.name("S"), self.file_fill);
        self.items.push(format!("struct {name} @align({align}){endian}{filled} {{\n{body}}}\n"));
        piece(name, move |image, sample| {
            let frame = Frame { start: image.bytes.len(), ..Frame::default() };
            let outer = (image.big, image.fill, std::mem::replace(&mut image.frame, frame));
            (image.big, image.fill) = (big.unwrap_or(image.big), fill(sample).unwrap_or(file_fill));
            writer(image, sample);
            image.align(align);
            let frame = std::mem::take(&mut image.frame);
            frame.later.iter().for_each(|later| later(image, &frame));
            (image.big, image.fill, image.frame) = outer;
        })
    }

    pub fn outermost(&mut self) -> Piece {
        // The derive has no directives.
        let big = !self.flat && self.rng.bool();
        self.file_fill = if self.flat { 0 } else { self.pick(&[0, 0xFF]) };
        self.items.push(format!("@endian = {};\n@fill = {};\n", order_name(big), self.file_fill));
        let (name, writer) =
            self.record(7, |maker| (maker.variable && maker.rng.bool()).then(|| maker.trailer()));
        piece(name, move |image, sample| {
            image.big = big;
            writer(image, sample);
        })
    }
}
