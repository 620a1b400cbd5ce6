//! Members of constant size.

use crate::inputs::{Datum, Domain};
use crate::maker::{Maker, Piece, order_name, piece};
use crate::sections::Room;

impl Maker {
    pub fn fixed_member(&mut self) -> Piece {
        let typed = match self.rng.usize(..27) {
            0 => self.arithmetic(),
            1 | 2 => self.text(),
            3 if !self.flat => self.bits(),
            4 if !self.flat => self.other_scalar(),
            5 => self.list(),
            6 => self.size(),
            7 => self.section_size(),
            8..=10 if self.may_nest() && !self.flat => self.nested(),
            11 => return self.padding(),
            12 => return self.derived(),
            13 if !self.flat => return self.literal(),
            14 | 15 if self.may_place() => return self.placed(Room::Constant, false),
            16 | 17 => return self.followed(),
            18 if self.declares => return self.measured(),
            19 | 20 if !self.flat => self.digits(),
            21 if !self.flat => self.rows(),
            22 => self.shaped(),
            23 => self.address(),
            _ => self.integer(),
        };
        self.field(typed)
    }

    /// A variable that is all of an integer field.
    pub fn whole(&mut self, ty: &str, width: usize, low: i128, high: i128) -> (String, Piece) {
        let domain = Domain::Number(low, high);
        let variable = self.optional(domain);
        self.inputs.get_mut(&variable).unwrap().ty = ty.split(' ').next().unwrap().into();
        let key = variable.clone();
        let field = piece(format!("{ty} = ${{{variable}}}"), move |image, sample| {
            image.expected.held.insert(key.clone());
            if width < 16 {
                image.expected.misfits.push((key.clone(), Datum::Number(1 << (8 * width))));
            }
            image.free(width, domain, sample.number(&key))
        });
        (variable, field)
    }

    pub fn integer(&mut self) -> Piece {
        let widths = [1, 2, 4, 8, 16, 3, 5];
        let (width, signed) = (self.pick(&widths[..if self.flat { 5 } else { 7 }]), self.rng.bool());
        let high = i128::MAX >> (128 - 8 * width - usize::from(!signed && width < 16));
        let (low, big) = (if signed { !high } else { 0 }, self.pick(&[None, Some(true), Some(false)]));
        let endian = big.map_or(String::new(), |big| format!(" @endian({})", order_name(big)));
        let (ty, value) =
            (format!("{}{}{endian}", if signed { "i" } else { "u" }, 8 * width), self.rng.i128(low..=high));
        let domain = Domain::Number(low, high);
        let (text, writer) = match self.rng.usize(..4) {
            0 => piece(format!("{ty} = {value}"), move |image, _| image.constant(width, value)),
            1 => piece(format!("{ty} @default({value})"), move |image, _| image.free(width, domain, value)),
            2 => piece(ty, move |image, _| image.free(width, domain, 0)),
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
            image.free(16, Domain::Number(-9, 9), operation(sample.number(&a), sample.number(&b)))
        })
    }

    fn text(&mut self) -> Piece {
        let len = self.rng.usize(2..9);
        if self.rng.usize(..3) == 0 {
            let text = format!("[u8; {len}] @fill(0x20) = @bytes(b\"\\x89P\")");
            return piece(text, move |image, _| image.filled(b"\x89P", len, 0x20));
        }
        let (variable, (attribute, fill)) = (self.optional(Domain::Text(len)), self.fill());
        piece(format!("[u8; {len}]{attribute} = @bytes(${{{variable}}})"), move |image, sample| {
            image.text(sample, &variable, len, fill(sample).unwrap_or(0))
        })
    }

    fn bits(&mut self) -> Piece {
        let (width, from_top, name) = (self.pick(&[1, 2, 3, 8]), self.rng.bool(), self.name("B"));
        let (mut used, mut members, mut values, mut parts) = (0, String::new(), Vec::new(), Vec::new());
        while used < 8 * width - 2 {
            let (bits, signed, member) =
                (self.rng.usize(1..=(8 * width - used).min(20)), self.rng.bool(), self.name("m"));
            let high = (1 << (bits - usize::from(signed))) - 1;
            let domain = Domain::Number(if signed { !high } else { 0 }, high);
            let variable = self.input(domain);
            members += &format!("{member}: {}{bits}; ", if signed { "i" } else { "u" });
            values.push(format!("{member}: ${{{variable}}}"));
            let shift = if from_top { 8 * width - used - bits } else { used };
            parts.push((member, variable, domain, bits, shift));
            used += bits;
        }
        self.items.push(format!(
            "bits {name}: u{} {} {{ {members}}}\n",
            8 * width,
            if from_top { "@msb_first" } else { "" }
        ));
        piece(format!("{name} = {{ {} }}", values.join(", ")), move |image, sample| {
            let parts = parts.iter().map(|(member, variable, domain, bits, shift)| {
                image.expected.misfits.push((variable.clone(), Datum::Number(1 << bits)));
                let built = sample.0[variable].clone();
                let value = image.within(&format!(".{member}"), |image| image.settable(*domain, built));
                (value.number() & ((1 << bits) - 1)) << shift
            });
            let sum = parts.sum();
            image.number(width, sum);
        })
    }

    fn other_scalar(&mut self) -> Piece {
        match self.rng.usize(..5) {
            0 => {
                let name = self.name("E");
                self.items.push(format!("enum {name}: i16 @closed {{ Low = -1, Zero, One }}\n"));
                let variable = self.input(Domain::Number(-1, 1));
                self.inputs.get_mut(&variable).unwrap().ty = name.clone();
                piece(format!("{name} = ${{{variable}}}"), move |image, sample| {
                    let value = sample.number(&variable);
                    image.reads([Datum::Text(["Low", "Zero", "One"][(value + 1) as usize].into())]);
                    image.number(2, value)
                })
            }
            1 => {
                let variable = self.input(Domain::Number(0, 9999));
                piece(format!("bcd16 = ${{{variable}}}"), move |image, sample| {
                    image.expected.misfits.push((variable.clone(), Datum::Number(10_000)));
                    let value = image.settable(Domain::Number(0, 9999), sample.0[&variable].clone());
                    image.number(2, i128::from_str_radix(&value.to_string(), 16).unwrap());
                })
            }
            2 => piece("bool @default(true)".into(), |image, _| image.number(1, 1)),
            3 => {
                let name = self.name("K");
                self.items.push(format!("const {name} = 1.5;\n"));
                piece(format!("f32 @default({name})"), |image, _| image.number(4, 1.5f32.to_bits().into()))
            }
            _ => piece("f32 = -0.1".into(), |image, _| image.number(4, (-0.1f32).to_bits().into())),
        }
    }

    fn list(&mut self) -> Piece {
        let variable = self.rng.bool().then(|| self.input(Domain::Number(0, 0xFFFF)));
        let value = variable.as_ref().map_or("0x1234".into(), |variable| format!("${{{variable}}}"));
        type Elements = fn(i128) -> Vec<i128>;
        let lists: [(&str, Elements); 6] = [
            ("[V; _]", |value| vec![value; 3]),
            ("[V; 2]", |value| vec![value; 2]),
            ("[0, V]", |value| vec![0, value]),
            ("[@sizeof(u32), V]", |value| vec![4, value]),
            ("[1, 2 if V > 0x2000]", |value| if value > 0x2000 { vec![1, 2] } else { vec![1] }),
            ("[1 if V > 0x2000, 2]", |value| if value > 0x2000 { vec![1, 2] } else { vec![2] }),
        ];
        let ((text, elements), (attribute, fill)) = (self.pick(&lists), self.fill());
        piece(format!("[u16; 3]{attribute} = {}", text.replace('V', &value)), move |image, sample| {
            let elements = elements(variable.as_ref().map_or(0x1234, |variable| sample.number(variable)));
            for (index, element) in elements.iter().enumerate() {
                image.within(&format!("[{index}]"), |image| image.constant(2, *element));
            }
            image.pad(2 * (3 - elements.len()), fill(sample).unwrap_or(0));
        })
    }

    fn size(&mut self) -> Piece {
        match self.rng.choice(self.members.clone()).filter(|_| self.rng.bool()) {
            Some(member) => piece(
                format!("u32 = @offsetof({member}) << 16 | @sizeof(@self.{member})"),
                move |image, _| {
                    let range = image.frame.members[&member].clone();
                    image.constant(4, ((range.start - image.frame.start) << 16 | range.len()) as i128);
                },
            ),
            None if self.rng.bool() => piece("[u16; 2] = [@sizeof(@self)]".into(), |image, _| {
                image.deferred(2, |image, frame| image.bytes.len() - frame.start);
                image.pad(2, 0)
            }),
            None => piece("u16 = @sizeof(@self)".into(), |image, _| {
                image.deferred(2, |image, frame| image.bytes.len() - frame.start)
            }),
        }
    }

    pub fn nested(&mut self) -> Piece {
        let (count, outer) = (self.pick(&[None, None, Some(2)]), self.repeated);
        self.repeated |= count.is_some() || self.conditions > 0;
        let (name, writer) = self.record(4, |_| None);
        self.repeated = outer;
        let text = count.map_or(name.clone(), |count| format!("[{name}; {count}]"));
        piece(text, move |image, sample| match count {
            Some(count) => {
                for index in 0..count {
                    image.within(&format!("[{index}]"), |image| writer(image, sample))
                }
            }
            None => writer(image, sample),
        })
    }

    fn padding(&mut self) -> Piece {
        let (step, name) = (self.rng.usize(1..9), if self.flat { self.name("_p") } else { "_".into() });
        match self.rng.bool() {
            true => {
                piece(format!("    {name}: [u8; {step}];\n"), move |image, _| image.pad(step, image.fill))
            }
            false => piece(format!("    {name}: u8 @align({step}) @size(3) = 1;\n"), move |image, _| {
                image.align(step);
                image.filled(&[1], 3, image.fill);
            }),
        }
    }

    fn literal(&mut self) -> Piece {
        let (name, variable) = (self.name("L"), self.input(Domain::Number(0, 255)));
        let members = "a: u8 @at(2) @default(9); z: u8 @at(0) = 1; b: u8 @at(4) = ~a;";
        self.items.push(format!("struct {name} @fill(7) @size(6) {{ {members} }}\n"));
        let typed = piece(format!("[{name}; 2] = [{{ a: ${{{variable}}} }}]"), move |image, sample| {
            [sample.number(&variable) as u8, 9]
                .into_iter()
                .for_each(|a| image.bytes.extend([1, 7, a, 7, !a, 7]));
        });
        self.field(typed)
    }
}
