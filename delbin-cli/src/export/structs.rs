//! A struct as a packed C struct: all of it, or the part whose places are constant.

use std::io::{self, Write};
use std::mem;

use delbin_core::layout::{Coding, Field, FieldId, Inherited, Meaning, Shape, Type};

use super::comments::{comment, docs};
use super::guard::guard;
use super::literals::{literal, scalar_type};
use super::{Exporter, key, uniform_element};
use delbin_core::names::c::{Names, qualified, snake};

/// A C declaration around a name, and the bytes that it takes.
struct Declarator {
    base: String,
    dimensions: String,
    size: u64,
}

impl Declarator {
    fn bytes(size: u64) -> Self {
        Self { base: "uint8_t".into(), dimensions: format!("[{size}]"), size }
    }
}

impl Exporter<'_> {
    pub(super) fn structure(&mut self, ty: &Type) -> io::Result<()> {
        if let Some(mut spare_names) = self.spare_names.take() {
            self.copies(ty, &mut spare_names)?;
            self.spare_names = Some(spare_names);
        }
        self.declare(ty)
    }

    fn declare(&mut self, ty: &Type) -> io::Result<()> {
        let (suffix, order) = match ty.inherited {
            None => ("", ""),
            Some(Inherited::Little) => ("_le", ", little-endian"),
            Some(Inherited::Big) => ("_be", ", big-endian"),
            Some(Inherited::Dynamic) => ("_dyn", ", in the byte order that the data decides"),
        };
        let tag = self.names.take(&(qualified(&ty.item) + suffix));
        let size = ty.max_size.filter(|max| *max == ty.min_size);
        write!(self.out, "{}\n{}", comment(&format!("struct {}{order}", ty.item.name)), docs(&ty.item, ""))?;
        let (start, mut sizes) = (self.out.len(), Vec::new());
        let size_name = if size.is_some() { "SIZE" } else { "MIN_SIZE" };
        let size_name = self.define(&format!("{tag}_{size_name}"), Some(format!("{}u", ty.min_size)))?;

        let stored = ty.members().iter().map(|id| (*id, &ty.fields[*id]));
        let stored =
            stored.filter(|(_, field)| field.present != Some(false) && !matches!(field.shape, Shape::Let(_)));
        let (mut placed, others): (Vec<_>, Vec<_>) = stored.partition(|(_, field)| {
            field.offset.is_some() && field.size.is_some() && field.present == Some(true) && !field.overlay
        });
        let named = placed
            .iter()
            .chain(&others)
            .map(|(_, field)| *field)
            .filter(|field| !field.item.name.starts_with('_'));
        self.field_constants(&tag, &named.collect::<Vec<_>>())?;
        placed.retain(|(_, field)| field.size > Some(0));
        placed.sort_by_key(|(_, field)| field.offset);

        let (mut names, mut body, mut asserts, mut end) = (Names::default(), String::new(), String::new(), 0);
        let member_names: Vec<_> = placed.iter().map(|(_, field)| names.take(&member_name(field))).collect();
        let mut gap = |body: &mut String, from: u64, to: u64| {
            if to > from {
                *body += &format!("    uint8_t {}[{}];\n", names.take(&format!("_gap_{from}")), to - from);
            }
        };
        for ((id, field), name) in placed.iter().zip(member_names) {
            let offset = field.offset.unwrap_or(0);
            let Declarator { base, dimensions, size } = self.declarator(ty, *id);
            gap(&mut body, end, offset);
            let order = match field.big {
                _ if base.ends_with("int8_t") || base.starts_with("struct") => "",
                Some(true) => " /* big-endian */",
                Some(false) => " /* little-endian */",
                None => " /* the data decides the byte order */",
            };
            body += &format!("{}    {base} {name}{dimensions};{order}\n", docs(&field.item, "    "));
            asserts += &format!("DELBIN_ASSERT(offsetof(struct {tag}, {name}) == {offset}u);\n");
            end = offset + size;
            sizes.push(size);
        }
        gap(&mut body, end, size.unwrap_or(0));
        if !body.is_empty() {
            for (_, field) in &others {
                let why = if field.overlay { "overlays other fields" } else { "depends on the data" };
                body +=
                    &format!("    {}\n", comment(&format!("{}: {} {why}", field.item.name, field.type_text)));
            }
            writeln!(self.out, "\n#pragma pack(push, 1)\nstruct {tag} {{\n{body}}};\n#pragma pack(pop)\n")?;
            write!(self.out, "{asserts}")?;
            if let Some(size) = size {
                writeln!(self.out, "DELBIN_ASSERT(sizeof(struct {tag}) == {size_name});")?;
                self.whole.insert(key(ty), (tag.clone(), size));
            }
        }
        writeln!(self.out)?;
        self.accessors(ty, &tag)?;

        let text = self.out.split_off(start);
        let guard = self.names.take(&guard(&tag, &text, &sizes));
        writeln!(self.out, "#ifndef {guard}\n#define {guard}")?;
        self.out.extend(text);
        writeln!(self.out, "#endif\n")
    }

    /// Declares the structs that `ty` holds in another byte order than their own.
    fn copies(&mut self, ty: &Type, spare_names: &mut Names) -> io::Result<()> {
        let layout = self.layout;
        // In reverse, each comes after those that it holds.
        for field in ty.fields.iter().rev() {
            let Shape::Struct { of: Some(of), .. } = field.shape else { continue };
            let copy = &layout.types[of];
            let own = (copy.item.span, None);
            let Some(whole) = self.whole.get(&own).filter(|_| !self.whole.contains_key(&key(copy))) else {
                continue;
            };
            if layout.types.iter().any(|ty| key(ty) == own && reads_alike(ty, copy)) {
                self.whole.insert(key(copy), whole.clone());
            } else {
                mem::swap(&mut self.names, spare_names);
                self.declare(copy)?;
                mem::swap(&mut self.names, spare_names);
            }
        }
        Ok(())
    }

    /// Offsets come first, so that one keeps its name where a value would have the same, as in Rust.
    fn field_constants(&mut self, tag: &str, fields: &[&Field]) -> io::Result<()> {
        let name = |field: &Field| format!("{tag}_{}", snake(&field.item.name));
        for (field, offset) in fields.iter().filter_map(|field| Some((field, field.offset?))) {
            self.define(&format!("{}_OFFSET", name(field)), Some(format!("{offset}u")))?;
        }
        for field in fields {
            let is_float =
                matches!(field.shape, Shape::Scalar { scalar, .. } if scalar.meaning == Meaning::Float);
            if let Some(value) = field.constant.as_ref().filter(|_| !is_float) {
                self.define(&name(field), literal(value))?;
            }
        }
        Ok(())
    }

    /// The C type of a field of constant size. It may be smaller than the field's room.
    fn declarator(&self, ty: &Type, id: FieldId) -> Declarator {
        let (field, room) = (&ty.fields[id], ty.fields[id].size.unwrap_or(0));
        let typed = match &field.shape {
            Shape::Scalar { scalar, .. } => field.width.map(|size| match size {
                _ if matches!(scalar.meaning, Meaning::Coded(Coding::Digits(..))) => Declarator::bytes(size),
                1 | 2 | 4 | 8 => Declarator {
                    base: scalar_type(*scalar, 8 * size as u32),
                    dimensions: String::new(),
                    size,
                },
                _ => Declarator::bytes(size),
            }),
            Shape::Struct { of: Some(of), .. } => {
                let whole = self.whole.get(&key(&self.layout.types[*of]));
                whole.map(|(tag, size)| Declarator {
                    base: format!("struct {tag}"),
                    dimensions: String::new(),
                    size: *size,
                })
            }
            Shape::Array { bytes: Some(_), count, .. } => count.map(Declarator::bytes),
            Shape::Array { listed, element, count: Some(count), .. } => uniform_element(ty, listed, *element)
                .and_then(|(element, stride)| {
                    let Declarator { base, dimensions, size } = self.declarator(ty, element);
                    let dimensions = format!("[{count}]{dimensions}");
                    (size == stride).then_some(Declarator { base, dimensions, size: size * count })
                }),
            _ => None,
        };
        typed.filter(|typed| (1..=room).contains(&typed.size)).unwrap_or_else(|| Declarator::bytes(room))
    }
}

/// Whether two copies of a struct have the same order in every number of several bytes.
fn reads_alike(one: &Type, other: &Type) -> bool {
    let mut pairs = one.fields.iter().zip(other.fields.iter()).filter(|(one, _)| one.present != Some(false));
    pairs.all(|(one, other)| one.width.is_none_or(|width| width == 1) || one.big == other.big)
}

pub(super) fn member_name(field: &Field) -> String {
    match field.item.name.as_str() {
        "_" => "_pad".into(),
        // The header's own macros start so.
        name if name.starts_with("DELBIN_") => name.to_lowercase(),
        name => name.into(),
    }
}
