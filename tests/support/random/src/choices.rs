//! Conditions and `match`.

use crate::inputs::Domain;
use crate::maker::{Maker, Piece, joined, piece};

impl Maker {
    pub fn branches(&mut self) -> Piece {
        let (variable, name, field) = self.selector(0, 3);
        self.conditions += 1;
        let [(first, a), (second, b), (third, c)] = [(); 3].map(|()| self.several(2));
        self.conditions -= 1;
        let subject = if self.rng.bool() { name } else { format!("${{{variable}}}") };
        let text = format!(
            "    if {subject} == 0 {{\n{first}    }} else if {subject} < 3 {{ if {subject} == 1 {{\n{second}    }} }} else {{\n{third}    }}\n"
        );
        let chosen = piece(text, move |image, sample| match sample.number(&variable) {
            0 => a(image, sample),
            1 => b(image, sample),
            2 => {}
            _ => c(image, sample),
        });
        joined(vec![field, chosen])
    }

    /// A `match` with `@at` on an arm gets a struct of its own, since checksums need fields that are in order.
    pub fn choice(&mut self) -> Piece {
        if self.rng.bool() {
            return self.arms(0);
        }
        let typed = self.record(0, |maker| Some(maker.arms(2)));
        self.field(typed)
    }

    fn arms(&mut self, gap: usize) -> Piece {
        let (variable, name, field) = self.selector(1, 6);
        let [(first, a), (second, b)] = [gap, 0].map(|gap| self.arm(&name, gap));
        let text = format!(
            "match {name} {{ 1 | 2 => {first}, 3..=4 => {second}, 5 => cstr = @bytes(\"x\"), 6 => [u16; {name}] }}"
        );
        let chosen = piece(text, move |image, sample| match sample.number(&variable) {
            1 | 2 => a(image, sample),
            3 | 4 => b(image, sample),
            5 => image.bytes.extend(b"x\0"),
            _ => image.pad(12, 0),
        });
        joined(vec![field, self.field(chosen)])
    }

    /// An arm, most often with an attribute that places it. It leaves `gap` bytes after `selector`.
    fn arm(&mut self, selector: &str, gap: usize) -> Piece {
        self.conditions += 1;
        let is_struct = self.may_nest() && self.rng.usize(..4) == 0;
        let (text, writer) = if is_struct { self.nested() } else { self.integer() };
        self.conditions -= 1;
        let (align, size) =
            if gap > 0 { (1, 0) } else { self.pick(&[(1, 0), (4, 0), (3, 0), (1, 17), (2, 18)]) };
        let size = if is_struct { 0 } else { size };
        let attributes = [
            (align > 1).then(|| format!(" @align({align})")),
            (gap > 0).then(|| format!(" @at(@offsetof({selector}) + 1 + {gap})")),
            (size > 0).then(|| format!(" @size({size})")),
        ];
        let (ty, initializer) = text.split_at(text.find(" = ").unwrap_or(text.len()));
        let attributes: String = attributes.into_iter().flatten().collect();
        piece(format!("{ty}{attributes}{initializer}"), move |image, sample| {
            image.pad(gap, image.fill);
            image.align(align);
            let start = image.bytes.len();
            writer(image, sample);
            image.pad((start + size).saturating_sub(image.bytes.len()), image.fill);
            image.moved = Some(start);
        })
    }

    /// A literal that picks an arm and a branch, and fills them in.
    pub fn chosen(&mut self) -> Piece {
        let (name, variable) = (self.name("M"), self.input(Domain::Number(0, 255)));
        self.items.push(format!(
            "struct {name}A {{ v: u8 = 3; }} struct {name}B {{ v: u8; }}\n\
             struct {name} {{ k: u8; body: match k {{ 1 => {name}A, 2 => {name}B }}; if k == 2 {{ w: u8; }} }}\n"
        ));
        let text = format!("{name} = {{ k: 2, body: {{ v: ${{{variable}}} }}, w: 7 }}");
        self.field(piece(text, move |image, sample| {
            image.bytes.push(2);
            image.within(".body.v", |image| image.constant(1, sample.number(&variable)));
            image.bytes.push(7);
        }))
    }
}
