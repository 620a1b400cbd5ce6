//! Arrays that find their own end.

use crate::checksums::Algorithm;
use crate::inputs::{Datum, Domain};
use crate::maker::{Maker, Piece, joined, piece};

impl Maker {
    pub fn terminated(&mut self) -> Piece {
        let variable = self.input(Domain::Text(6));
        let (ty, call, width, end) = self.pick(&[
            ("cstr", "bytes", 1, "\0"),
            ("[u8; ..] @terminator(\"\\r\\n\")", "bytes", 1, "\r\n"),
            ("[u16; ..] @terminator(0)", "utf16", 2, "\0\0"),
        ]);
        let array = self.named(piece(format!("{ty} = @{call}(${{{variable}}})"), move |image, sample| {
            let text = sample.bytes(&variable);
            if width == 1 {
                image.reads([sample.0[&variable].clone(), Datum::Bytes(text.into())]);
            }
            image.expected.misfits.push((variable.clone(), Datum::Text(format!("a{end}b"))));
            text.iter().for_each(|byte| image.number(width, (*byte).into()));
            image.bytes.extend(end.bytes());
        }));
        self.summed(array, end.len())
    }

    /// The array, and perhaps a checksum of its elements without the `end` bytes of its terminator.
    fn summed(&mut self, (name, array): (String, Piece), end: usize) -> Piece {
        if self.rng.bool() {
            return array;
        }
        let sum = piece(format!("u32 = @crc32(@elements(@self.{name}))"), move |image, _| {
            let range = &image.frame.members[&name];
            image.constant(4, Algorithm::Crc32.of(&image.bytes[range.start..range.end - end], false).unwrap())
        });
        joined(vec![array, self.field(sum)])
    }

    /// Records that a list names, one of them optional. The last of them ends their array, or a terminator.
    pub fn records(&mut self) -> Piece {
        let (name, text, wanted) =
            (self.name("R"), self.input(Domain::Text(5)), self.input(Domain::Number(0, 1)));
        let (until, section) =
            (self.rng.bool(), self.rng.bool().then(|| self.outside(Domain::Section(0, 9))));
        let members =
            "kind: u8; len: u8 = @sizeof(@self.data); data: [u8; len]; sum: u8 = @sum(u8, @self[..sum]);";
        self.items.push(format!("struct {name} {{ {members} }}\n"));
        let digest = section.as_ref().map_or("[3, 4]".into(), |section| format!("@sha256({section})[..2]"));
        let list = format!(
            "{{ kind: 1, data: @bytes(${{{text}}}) }}, {{ kind: 3, data: {digest} }}, \
             {{ kind: 2, data: [7] }} if ${{{wanted}}} == 1"
        );
        let typed = match until {
            true => format!("[{name}; ..] @until(it.kind == 0) = [{list}, {{ kind: 0 }}]"),
            false => format!("[{name}; ..] @terminator(b\"\\xFF\") = [{list}]"),
        };
        let key = wanted.clone();
        let (array, field) = self.named(piece(typed, move |image, sample| {
            image.expected.used.extend(section.clone());
            let digest = section.as_ref().map(|name| Algorithm::Sha256.of(sample.bytes(name), false));
            let digest = digest.map_or(vec![3, 4], Result::unwrap_err);
            let optional = (sample.number(&key) == 1).then_some((2, &[7][..]));
            let listed = [(1, sample.bytes(&text)), (3, &digest[..2])].into_iter().chain(optional);
            for (index, (kind, data)) in listed.chain(until.then_some((0, &[][..]))).enumerate() {
                image.within(&format!("[{index}].data"), |image| image.reads([Datum::Bytes(data.into())]));
                let record = [&[kind, data.len() as u8], data].concat();
                image.bytes.extend(&record);
                image.bytes.push(record.iter().fold(0, |a, b| b.wrapping_add(a)));
            }
            image.pad(usize::from(!until), 0xFF);
        }));
        let count = piece(format!("u8 = @count(@self.{array})"), move |image, sample| {
            image.constant(1, 2 + i128::from(until) + sample.number(&wanted))
        });
        let field = if until { field } else { self.summed((array, field), 1) };
        joined(vec![field, self.field(count)])
    }
}
