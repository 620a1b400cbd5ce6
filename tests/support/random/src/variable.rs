//! Members that depend on the data.

use crate::inputs::Domain;
use crate::maker::{Maker, Piece, joined, piece};
use crate::sections::Room;

impl Maker {
    pub fn variable_member(&mut self) -> Piece {
        match self.rng.usize(..21) {
            0..=2 if self.may_place() => {
                let step = self.pick(&[1, 4]);
                let room = self.pick(&[Room::Counted(step), Room::Sized(step)]);
                self.placed(room, false)
            }
            3 if self.may_place() => self.spanned(),
            4..=6 if self.may_nest() => self.branches(),
            7 => self.terminated(),
            8 if self.may_nest() => self.counted(),
            9 | 10 => self.records(),
            11 => self.widths(),
            12 => self.pointer(),
            13 => self.chosen(),
            14..=17 if self.may_nest() => self.with_for(),
            18 => {
                let typed = self.varint();
                self.field(typed)
            }
            _ => self.choice(),
        }
    }

    /// A `u8` field that holds a variable and decides a place, with the names of both.
    pub fn selector(&mut self, low: i128, high: i128) -> (String, String, Piece) {
        let variable = self.input(Domain::Number(low, high));
        let key = variable.clone();
        let (name, field) = self.named(piece(format!("u8 = ${{{variable}}}"), move |image, sample| {
            image.expected.held.insert(key.clone());
            image.constant(1, sample.number(&key))
        }));
        (variable, name, field)
    }

    fn counted(&mut self) -> Piece {
        let (variable, count, field) = self.selector(1, 3);
        let outer = std::mem::replace(&mut self.repeated, true);
        let (name, writer) = self.record(3, |_| None);
        self.repeated = outer;
        let typed = piece(format!("[{name}; {count}]"), move |image, sample| {
            for index in 0..sample.number(&variable) {
                image.within(&format!("[{index}]"), |image| writer(image, sample))
            }
        });
        joined(vec![field, self.field(typed)])
    }

    /// A width and a byte order from the data, passed to a struct.
    fn widths(&mut self) -> Piece {
        let (variable, width, field) = self.selector(2, 8);
        let (name, value) = (self.name("W"), self.input(Domain::Number(-0x8000, 0x7FFF)));
        self.items.push(format!("struct {name}(width: u8) {{ value: int(width); mark: u16 = 0x0102; }}\n"));
        let text =
            format!("{name}({width}) @endian({width} % 2 == 0 ? big : little) = {{ value: ${{{value}}} }}");
        let typed = piece(text, move |image, sample| {
            let width = sample.number(&variable) as usize;
            let outer = std::mem::replace(&mut image.big, width.is_multiple_of(2));
            image.within(".value", |image| image.constant(width, sample.number(&value)));
            image.number(2, 0x0102);
            image.big = outer;
        });
        joined(vec![field, self.field(typed)])
    }

    /// A member at an offset that a field holds.
    fn pointer(&mut self) -> Piece {
        let (name, variable) = (self.name("P"), self.input(Domain::Number(1, 5)));
        self.items.push(format!("struct {name} @fill(3) {{ at: u8; value: u16 @at(at) = 0x0A0B; }}\n"));
        self.field(piece(format!("{name} = {{ at: ${{{variable}}} }}"), move |image, sample| {
            image.filled(&[sample.number(&variable) as u8], sample.number(&variable) as usize, 3);
            image.number(2, 0x0A0B);
        }))
    }
}
