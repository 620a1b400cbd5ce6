//! Members of constant size.

use crate::maker::{Domain, Maker, Piece, joined, order_name, piece};

impl Maker {
    pub fn fixed_member(&mut self) -> Piece {
        let typed = match self.rng.usize(..16) {
            0 => self.arithmetic(),
            1 => self.text(),
            2 => self.bits(),
            3 => self.other_scalar(),
            4 => self.list(),
            5 => self.size(),
            6 | 7 if self.depth < 3 => self.nested(),
            8 => return self.padding(),
            9 => return self.derived(),
            10 => return self.literal(),
            11 if !self.repeated && self.conditions == 0 => return self.placed(),
            _ => self.integer(),
        };
        self.field(typed)
    }

    /// A variable that is all of a field.
    pub fn whole(&mut self, ty: &str, width: usize, low: i128, high: i128) -> (String, Piece) {
        let variable = self.input(Domain::Number(low, high));
        let key = variable.clone();
        (
            variable.clone(),
            piece(format!("{ty} = ${{{variable}}}"), move |image, sample| {
                image.number(width, sample.numbers[&key])
            }),
        )
    }

    pub fn integer(&mut self) -> Piece {
        let (width, signed) = (self.pick(&[1, 2, 3, 4, 5, 8, 16]), self.rng.bool());
        let high = i128::MAX >> (128 - 8 * width - usize::from(!signed && width < 16));
        let (low, big) = (if signed { !high } else { 0 }, self.pick(&[None, Some(true), Some(false)]));
        let endian = big.map_or(String::new(), |big| format!(" @endian({})", order_name(big)));
        let (ty, value) =
            (format!("{}{}{endian}", if signed { "i" } else { "u" }, 8 * width), self.rng.i128(low..=high));
        let (text, writer) = match self.rng.usize(..4) {
            0 => piece(format!("{ty} = {value}"), move |image, _| image.number(width, value)),
            1 => piece(format!("{ty} @default({value})"), move |image, _| image.number(width, value)),
            2 => piece(ty, move |image, _| image.number(width, 0)),
            _ => self.whole(&ty, width, low, high).1,
        };
        piece(text, move |image, sample| {
            let outer = image.big;
            image.big = big.unwrap_or(outer);
            writer(image, sample);
            image.big = outer;
        })
    }

    fn arithmetic(&mut self) -> Piece {
        type Operation = fn(i128, i128) -> i128;
        let operations: [(&str, Operation); 8] = [
            ("A * B - 7", |a, b| a * b - 7),
            ("A / B", |a, b| a / b),
            ("A % B", |a, b| a % b),
            ("A << B | 1", |a, b| a << b | 1),
            ("(A >> B) ^ A", |a, b| i128::from(a as u64 >> b) ^ a),
            ("A < B ? ~A : @max(A, 9)", |a, b| if a < b { !a } else { a.max(9) }),
            ("@align_up(A, B)", |a, b| a + (-a).rem_euclid(b)),
            ("-A & B * 0x101", |a, b| -a & (b * 0x101)),
        ];
        let (text, operation) = self.pick(&operations);
        let (a, b) =
            (self.input(Domain::Number(i64::MIN.into(), i64::MAX.into())), self.input(Domain::Number(1, 63)));
        let text = text.replace('A', &format!("${{{a}}}")).replace('B', &format!("${{{b}}}"));
        piece(format!("i128 = {text}"), move |image, sample| {
            image.number(16, operation(sample.numbers[&a], sample.numbers[&b]))
        })
    }

    fn text(&mut self) -> Piece {
        let (len, fill) = (self.rng.usize(2..9), self.pick(&[0, 0x20]));
        let variable = self.rng.bool().then(|| self.input(Domain::Text(len)));
        let argument = variable.as_ref().map_or("\"\\x89P\"".into(), |variable| format!("${{{variable}}}"));
        piece(format!("[u8; {len}] @fill({fill}) = @bytes({argument})"), move |image, sample| {
            image.filled(
                variable.as_ref().map_or(b"\x89P", |variable| sample.texts[variable].as_bytes()),
                len,
                fill,
            );
        })
    }

    fn bits(&mut self) -> Piece {
        let (width, from_top, name) = (self.pick(&[1, 2, 3, 8]), self.rng.bool(), self.name("B"));
        let (mut used, mut members, mut values, mut parts) = (0, String::new(), Vec::new(), Vec::new());
        while used < 8 * width - 2 {
            let (bits, signed, member) =
                (self.rng.usize(1..=(8 * width - used).min(20)), self.rng.bool(), self.name("m"));
            let high = (1 << (bits - usize::from(signed))) - 1;
            let variable = self.input(Domain::Number(if signed { !high } else { 0 }, high));
            members += &format!("{member}: {}{bits}; ", if signed { "i" } else { "u" });
            values.push(format!("{member}: ${{{variable}}}"));
            parts.push((variable, bits, if from_top { 8 * width - used - bits } else { used }));
            used += bits;
        }
        self.items.push(format!(
            "bits {name}: u{} {} {{ {members}}}\n",
            8 * width,
            if from_top { "@msb_first" } else { "" }
        ));
        piece(format!("{name} = {{ {} }}", values.join(", ")), move |image, sample| {
            let parts = parts
                .iter()
                .map(|(variable, bits, shift)| (sample.numbers[variable] & ((1 << bits) - 1)) << shift);
            image.number(width, parts.sum());
        })
    }

    fn other_scalar(&mut self) -> Piece {
        match self.rng.usize(..4) {
            0 => {
                let name = self.name("E");
                self.items.push(format!("enum {name}: i16 @closed {{ Low = -1, Zero, One }}\n"));
                self.whole(&name, 2, -1, 1).1
            }
            1 => {
                let variable = self.input(Domain::Number(0, 9999));
                piece(format!("bcd16 = ${{{variable}}}"), move |image, sample| {
                    image
                        .number(2, i128::from_str_radix(&sample.numbers[&variable].to_string(), 16).unwrap());
                })
            }
            2 => piece("bool @default(true)".into(), |image, _| image.number(1, 1)),
            _ => piece("f32 = -0.1".into(), |image, _| image.number(4, (-0.1f32).to_bits().into())),
        }
    }

    fn list(&mut self) -> Piece {
        let variable = self.rng.bool().then(|| self.input(Domain::Number(0, 0xFFFF)));
        let value = variable.as_ref().map_or("0x1234".into(), |variable| format!("${{{variable}}}"));
        let (text, pattern) =
            self.pick(&[("[V; _]", [1, 1, 1]), ("[V; 2]", [1, 1, 0]), ("[0, V]", [0, 1, 0])]);
        piece(format!("[u16; 3] = {}", text.replace('V', &value)), move |image, sample| {
            let value = variable.as_ref().map_or(0x1234, |variable| sample.numbers[variable]);
            pattern.into_iter().for_each(|factor| image.number(2, factor * value));
        })
    }

    fn size(&mut self) -> Piece {
        match self.rng.choice(self.members.clone()).filter(|_| self.rng.bool()) {
            Some(member) => piece(
                format!("u32 = @offsetof({member}) << 16 | @sizeof(@self.{member})"),
                move |image, _| {
                    let range = image.frame.members[&member].clone();
                    image.number(4, ((range.start - image.frame.start) << 16 | range.len()) as i128);
                },
            ),
            None => piece("u16 = @sizeof(@self)".into(), |image, _| {
                image.deferred(2, |image, frame| image.bytes.len() - frame.start)
            }),
        }
    }

    fn nested(&mut self) -> Piece {
        let (count, outer) = (self.pick(&[None, None, Some(2)]), self.repeated);
        self.repeated |= count.is_some() || self.conditions > 0;
        let (name, writer) = self.record(4, |_| None);
        self.repeated = outer;
        let text = count.map_or(name.clone(), |count| format!("[{name}; {count}]"));
        piece(text, move |image, sample| (0..count.unwrap_or(1)).for_each(|_| writer(image, sample)))
    }

    fn padding(&mut self) -> Piece {
        let step = self.rng.usize(1..9);
        match self.rng.bool() {
            true => piece(format!("    _: [u8; {step}];\n"), move |image, _| image.pad(step, image.fill)),
            false => piece(format!("    _: u8 @align({step}) @size(3) = 1;\n"), move |image, _| {
                image.align(step);
                image.filled(&[1], 3, image.fill);
            }),
        }
    }

    /// A field with an overlay, a `let`, a requirement, and a field computed from them.
    fn derived(&mut self) -> Piece {
        let (variable, typed) = self.whole("u16 @require(it != 300)", 2, 0, 255);
        let ((name, field), value, view) = (self.named(typed), self.name("l"), self.name("o"));
        let between = piece(
            format!(
                "    {view}: [u8; 2] @at(@offsetof({name})) @overlay;\n    let {value} = {name} + 1900;\n"
            ),
            |_, _| {},
        );
        let computed = piece(format!("u16 = {value} * 3"), move |image, sample| {
            image.number(2, (sample.numbers[&variable] + 1900) * 3)
        });
        joined(vec![field, between, self.field(computed)])
    }

    fn literal(&mut self) -> Piece {
        let (name, variable) = (self.name("L"), self.input(Domain::Number(0, 255)));
        let members = "a: u8 @at(2) @default(9); z: u8 @at(0) = 1; b: u8 @at(4) = ~a;";
        self.items.push(format!("struct {name} @fill(7) @size(6) {{ {members} }}\n"));
        let typed = piece(format!("[{name}; 2] = [{{ a: ${{{variable}}} }}]"), move |image, sample| {
            [sample.numbers[&variable] as u8, 9]
                .into_iter()
                .for_each(|a| image.bytes.extend([1, 7, a, 7, !a, 7]));
        });
        self.field(typed)
    }

    fn placed(&mut self) -> Piece {
        let section = self.input(Domain::Section(12));
        let text = format!(
            "    {0}_len: u8 = @sizeof({0});\n    {0}: [u8; 12] = {0};\n    {0}_xor: u8 = @xor(u8, {0}) ^ 1;\n",
            section
        );
        piece(text, move |image, sample| {
            let bytes = &sample.sections[&section];
            image.number(1, bytes.len() as i128);
            image.filled(bytes, 12, image.fill);
            image.number(1, bytes.iter().fold(1, |a, b| a ^ b).into());
        })
    }
}
