//! Members that depend on the data.

use crate::maker::{Domain, Maker, Piece, joined, piece};

impl Maker {
    pub fn variable_member(&mut self) -> Piece {
        match self.rng.usize(..9) {
            0 | 1 if !self.repeated && self.conditions == 0 => self.payload(),
            2 if self.conditions < 2 => self.branches(),
            3 => self.choice(),
            4 => self.terminated(),
            5 if self.depth < 3 => self.counted(),
            6 => self.records(),
            7 => self.widths(),
            _ => self.pointer(),
        }
    }

    /// A `u8` field that holds a variable, with the names of both.
    fn selector(&mut self, low: i128, high: i128) -> (String, String, Piece) {
        let (variable, typed) = self.whole("u8", 1, low, high);
        let (name, field) = self.named(typed);
        (variable, name, field)
    }

    fn payload(&mut self) -> Piece {
        let (section, step) = (self.input(Domain::Section(40)), self.pick(&[1, 4]));
        let (key, own) = (section.clone(), self.rng.bool() && step == 1);
        let size = if own { format!("@sizeof(@self.{section})") } else { format!("@sizeof({section})") };
        let size = piece(format!("    {section}_len: u16 = {size};\n"), move |image, sample| {
            image.number(2, sample.sections[&key].len() as i128)
        });
        let ty = match self.rng.bool() {
            true => format!("[u8; @align_up({section}_len, {step})]"),
            false => format!("[u8; ..] @size(@align_up({section}_len, {step}))"),
        };
        let body = piece(format!("    {section}: {ty} = {section};\n"), move |image, sample| {
            image.filled(
                &sample.sections[&section],
                sample.sections[&section].len().next_multiple_of(step),
                image.fill,
            );
        });
        joined(vec![size, self.fixed_member(), body])
    }

    fn branches(&mut self) -> Piece {
        let (variable, name, field) = self.selector(0, 3);
        self.conditions += 1;
        let [(first, a), (second, b), (third, c)] = [(); 3].map(|()| self.several(2));
        self.conditions -= 1;
        let subject = if self.rng.bool() { name } else { format!("${{{variable}}}") };
        let text = format!(
            "    if {subject} == 0 {{\n{first}    }} else if {subject} < 3 {{ if {subject} == 1 {{\n{second}    }} }} else {{\n{third}    }}\n"
        );
        let chosen = piece(text, move |image, sample| match sample.numbers[&variable] {
            0 => a(image, sample),
            1 => b(image, sample),
            2 => {}
            _ => c(image, sample),
        });
        joined(vec![field, chosen])
    }

    fn choice(&mut self) -> Piece {
        let (variable, name, field) = self.selector(1, 6);
        let [(first, a), (second, b)] = [(); 2].map(|()| self.integer());
        let text = format!(
            "match {name} {{ 1 | 2 => {first}, 3..=4 => {second}, 5 => cstr = @bytes(\"x\"), 6 => [u16; {name}] }}"
        );
        let chosen = piece(text, move |image, sample| match sample.numbers[&variable] {
            1 | 2 => a(image, sample),
            3 | 4 => b(image, sample),
            5 => image.bytes.extend(b"x\0"),
            _ => image.pad(12, 0),
        });
        joined(vec![field, self.field(chosen)])
    }

    fn terminated(&mut self) -> Piece {
        let variable = self.input(Domain::Text(6));
        let (ty, call, width, end) = self.pick(&[
            ("cstr", "bytes", 1, &b"\0"[..]),
            ("[u8; ..] @terminator(\"\\r\\n\")", "bytes", 1, b"\r\n"),
            ("[u16; ..] @terminator(0)", "utf16", 2, b"\0\0"),
        ]);
        self.field(piece(format!("{ty} = @{call}(${{{variable}}})"), move |image, sample| {
            sample.texts[&variable].bytes().for_each(|byte| image.number(width, byte.into()));
            image.bytes.extend(end);
        }))
    }

    fn counted(&mut self) -> Piece {
        let (variable, count, field) = self.selector(1, 3);
        let outer = std::mem::replace(&mut self.repeated, true);
        let (name, writer) = self.record(3, |_| None);
        self.repeated = outer;
        let typed = piece(format!("[{name}; {count}]"), move |image, sample| {
            (0..sample.numbers[&variable]).for_each(|_| writer(image, sample))
        });
        joined(vec![field, self.field(typed)])
    }

    /// Records that a list names, the last of which ends their array.
    fn records(&mut self) -> Piece {
        let (name, text, wanted) =
            (self.name("R"), self.input(Domain::Text(5)), self.input(Domain::Number(0, 1)));
        let members =
            "kind: u8; len: u8 = @sizeof(@self.data); data: [u8; len]; sum: u8 = @sum(u8, @self[..sum]);";
        self.items.push(format!("struct {name} {{ {members} }}\n"));
        let list = format!(
            "[{{ kind: 1, data: @bytes(${{{text}}}) }}, {{ kind: 2, data: [7] }} if ${{{wanted}}} == 1, {{ kind: 0 }}]"
        );
        let (array, field) = self.named(piece(format!("[{name}; ..] @until(it.kind == 0) = {list}"), {
            let wanted = wanted.clone();
            move |image, sample| {
                let optional = (sample.numbers[&wanted] == 1).then_some((2, &[7][..]));
                for (kind, data) in
                    [(1, sample.texts[&text].as_bytes())].into_iter().chain(optional).chain([(0, &[][..])])
                {
                    let record = [&[kind, data.len() as u8], data].concat();
                    image.bytes.extend(&record);
                    image.bytes.push(record.iter().fold(0, |a, b| b.wrapping_add(a)));
                }
            }
        }));
        let count = piece(format!("u8 = @count(@self.{array})"), move |image, sample| {
            image.number(1, 2 + sample.numbers[&wanted])
        });
        joined(vec![field, self.field(count)])
    }

    /// A width and a byte order from the data, passed to a struct.
    fn widths(&mut self) -> Piece {
        let (variable, width, field) = self.selector(2, 8);
        let (name, value) = (self.name("W"), self.input(Domain::Number(-0x8000, 0x7FFF)));
        self.items.push(format!("struct {name}(width: u8) {{ value: int(width); mark: u16 = 0x0102; }}\n"));
        let text =
            format!("{name}({width}) @endian({width} % 2 == 0 ? big : little) = {{ value: ${{{value}}} }}");
        let typed = piece(text, move |image, sample| {
            let width = sample.numbers[&variable] as usize;
            let outer = std::mem::replace(&mut image.big, width.is_multiple_of(2));
            image.number(width, sample.numbers[&value]);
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
            image.filled(&[sample.numbers[&variable] as u8], sample.numbers[&variable] as usize, 3);
            image.number(2, 0x0A0B);
        }))
    }

    /// A payload that takes all but the fields after it.
    pub fn trailer(&mut self) -> Piece {
        let section = self.input(Domain::Section(30));
        let body = self.field(piece(format!("[u8; ..] = {section}"), move |image, sample| {
            image.bytes.extend(&sample.sections[&section])
        }));
        let last = self.integer();
        joined(vec![body, self.field(last), self.checksum()])
    }
}
