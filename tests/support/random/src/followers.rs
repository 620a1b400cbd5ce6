//! Fields that hold a variable, with the fields that depend on them. A setter must tell those apart.

use crate::inputs::{Datum, Domain};
use crate::maker::{Maker, Piece, joined, piece};

impl Maker {
    pub fn followed(&mut self) -> Piece {
        let (variable, typed) = self.whole("u8", 1, 0, 255);
        let (name, holder) = self.named(typed);
        let mut pieces = vec![holder];
        self.has_followers = true;
        if self.rng.bool() {
            pieces.push(self.member());
        }
        pieces.extend((0..self.rng.usize(1..4)).map(|_| self.follower(&name, &variable)));
        joined(pieces)
    }

    /// `now` is the value of the field, and `built` that of the variable. They differ after a setter.
    fn follower(&mut self, field: &str, variable: &str) -> Piece {
        let (name, key) = (field.to_owned(), variable.to_owned());
        let mut other = String::new();
        type Bytes = fn(u8, u8, u8) -> Vec<u8>;
        let (text, bytes): (String, Bytes) = match self.rng.usize(..9) {
            0 | 1 => (format!("u8 = ${{{variable}}} / 2 + 1"), |now, _, _| vec![now / 2 + 1]),
            2 => (format!("u8 = ~{field}"), |now, _, _| vec![!now]),
            3 => (format!("u8 = ${{{variable}}}"), |_, built, _| vec![built]),
            4 => (format!("u8 @default({field} ^ 1)"), |_, built, _| vec![built ^ 1]),
            5 => (format!("[u8; 2] @fill({field})"), |_, built, _| vec![built; 2]),
            6 => (format!("[u8; 3] = [1, 2 if {field} > 99]"), |_, built, _| {
                vec![1, 2 * u8::from(built > 99), 0]
            }),
            7 => {
                other = self.input(Domain::Number(0, 255));
                (format!("u8 = ${{{variable}}} ^ ${{{other}}}"), |_, built, other| vec![built ^ other])
            }
            _ => {
                other = self.outside(Domain::Number(0, 255));
                (format!("u8 = {field} ^ ${{{other}}}"), |now, _, key| vec![now ^ key])
            }
        };
        self.field(piece(text, move |image, sample| {
            let other = sample.0.get(&other).map_or(0, Datum::number);
            let now = image.bytes[image.frame.members[&name].start];
            image.bytes.extend(bytes(now, sample.number(&key) as u8, other as u8));
        }))
    }

    /// A text with its length. Only a declared variable is data.
    pub fn measured(&mut self) -> Piece {
        let variable = self.optional(Domain::Text(6));
        self.has_followers = true;
        let (key, view) = (variable.clone(), self.name("l"));
        let text = self.field(piece(format!("[u8; 6] = @bytes(${{{variable}}})"), move |image, sample| {
            image.text(sample, &key, 6, 0)
        }));
        let len = self.field(piece(format!("u8 = @sizeof(${{{variable}}})"), |image, _| {
            let len = image.bytes.iter().rev().take(6).filter(|byte| **byte != 0).count();
            image.constant(1, len as i128)
        }));
        let salt = self.outside(Domain::Text(3));
        joined(vec![text, len, piece(format!("    let {view} = @crc32(${{{salt}}}, @self);\n"), |_, _| {})])
    }

    /// A field with an overlay, a `let`, a requirement or a warning, and a field computed from them.
    pub fn derived(&mut self) -> Piece {
        let (variable, typed) = self.whole("u16 @require(it != 300)", 2, 0, 255);
        let ((name, field), value, view) = (self.named(typed), self.name("l"), self.name("o"));
        let (mut text, mut term) =
            (format!("    {view}: [u8; 2] @at(@offsetof({name})) @overlay;\n"), format!("({name} + 1900)"));
        let warns = !self.flat && self.rng.bool();
        if !self.flat {
            text += &format!("    let {value} = {term};\n");
            term = value;
        }
        if warns {
            text += &format!("    @warn({name} < 200, \"that is a lot\");\n");
        }
        let between = piece(text, move |image, sample| {
            let seen = Datum::Bytes(image.bytes[image.bytes.len() - 2..].into());
            image.within(&format!(".{view}"), |image| image.reads([seen]));
            image.expected.warns |= warns && sample.number(&variable) >= 200;
        });
        let computed = piece(format!("u16 = {term} * 3"), move |image, _| {
            let low = image.bytes[image.frame.members[&name].start + usize::from(image.big)];
            image.constant(2, (i128::from(low) + 1900) * 3)
        });
        joined(vec![field, between, self.field(computed)])
    }
}
