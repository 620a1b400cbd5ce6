//! C functions that read fields from bytes, on a machine of either byte order and at any alignment.

use std::io::{self, Write};

use delbin_core::layout::{Coding, FieldId, Kind, Meaning, Scalar, Shape, Type};

use super::comments::comment;
use super::literals::scalar_type;
use super::{Exporter, uniform_element};
use delbin_core::names::c::snake;

/// How a field is reached from the start of the struct.
#[derive(Clone)]
struct Way {
    name: String,
    offset: u64,
    /// The size of an element of each array on the way.
    strides: Vec<u64>,
    conditional: bool,
}

impl Way {
    /// The parameters of an accessor, and the address that they give.
    fn address(&self) -> (String, String) {
        let indices = self.strides.iter().enumerate();
        let parameters: String = indices.clone().map(|(nth, _)| format!(", size_t i{nth}")).collect();
        let terms: String = indices.map(|(nth, stride)| format!(" + i{nth} * {stride}u")).collect();
        (format!("const void *data{parameters}"), format!("delbin_at(data, {}u{terms})", self.offset))
    }
}

impl Exporter<'_> {
    pub(super) fn accessors(&mut self, ty: &Type, tag: &str) -> io::Result<()> {
        let way = Way { name: format!("{tag}_get"), offset: 0, strides: Vec::new(), conditional: false };
        self.accessor(ty, FieldId::FIRST, &way)
    }

    fn accessor(&mut self, ty: &Type, id: FieldId, way: &Way) -> io::Result<()> {
        let (field, (mut parameters, address)) = (&ty.fields[id], way.address());
        let members = match &field.shape {
            Shape::Let(_) => return Ok(()),
            Shape::Struct { members, .. } => members,
            Shape::Scalar { scalar, .. } if scalar.meaning == Meaning::Coded(Coding::Varint) => {
                return self.function(way, "uint64_t ", &parameters, &format!("delbin_varint({address})"));
            }
            Shape::Scalar { scalar, shift, members } => {
                let big = field.big.map_or("big".into(), |big| big.to_string());
                match field.width.and_then(|width| read(*scalar, *shift, &address, width, &big)) {
                    Some((result, value)) => {
                        parameters += if field.big.is_none() { ", bool big" } else { "" };
                        self.function(way, &format!("{result} "), &parameters, &value)?;
                    }
                    None => self.function(way, "const uint8_t *", &parameters, &address)?,
                }
                members
            }
            Shape::Array { listed, element, bytes: None, .. } => {
                let Some((element, stride)) = uniform_element(ty, listed, *element) else {
                    return self.function(way, "const uint8_t *", &parameters, &address);
                };
                let strides = [&way.strides[..], &[stride]].concat();
                return self.accessor(ty, element, &Way { strides, ..way.clone() });
            }
            Shape::Array { .. } | Shape::Match { .. } => {
                return self.function(way, "const uint8_t *", &parameters, &address);
            }
        };
        for (id, member) in members.iter().map(|id| (*id, &ty.fields[*id])) {
            if let (Some(offset), false) =
                (member.offset, member.kind == Kind::Padding || member.present == Some(false))
            {
                let name = format!("{}_{}", way.name, snake(&member.item.name));
                let conditional = way.conditional || member.present.is_none();
                let way =
                    Way { name, offset: way.offset + offset, strides: way.strides.clone(), conditional };
                self.accessor(ty, id, &way)?;
            }
        }
        Ok(())
    }

    fn function(&mut self, way: &Way, result: &str, parameters: &str, value: &str) -> io::Result<()> {
        if way.conditional {
            writeln!(self.out, "{}", comment("Valid only where the field is present."))?;
        }
        let name = self.names.take(&way.name);
        writeln!(self.out, "static inline {result}{name}({parameters}) {{\n    return {value};\n}}")
    }
}

/// A scalar's C type and value; `None` if no C integer is wide enough.
fn read(
    scalar: Scalar,
    shift: Option<u32>,
    address: &str,
    width: u64,
    big: &str,
) -> Option<(String, String)> {
    let (bits, raw) = match shift {
        Some(shift) => {
            (scalar.bits, format!("delbin_bits({address}, {width}, {big}, {shift}, {})", scalar.bits))
        }
        None => (8 * width as u32, format!("delbin_load({address}, {width}, {big})")),
    };
    let result = scalar_type(scalar, bits);
    Some(match scalar.meaning {
        Meaning::Coded(Coding::Digits(radix, _)) => {
            let result = scalar_type(scalar, scalar.widened().bits);
            (result.clone(), format!("({result})delbin_digits({address}, {width}, {radix})"))
        }
        _ if bits > 64 => return None,
        Meaning::Bool => ("bool".into(), format!("{raw} != 0")),
        Meaning::Float => (result, format!("delbin_f{bits}({raw})")),
        Meaning::Coded(coding) => (result.clone(), format!("({result})delbin_{}({raw})", coding.call().0)),
        _ if scalar.signed => (result.clone(), format!("({result})delbin_signed({raw}, {bits})")),
        _ => (result.clone(), format!("({result}){raw}")),
    })
}
