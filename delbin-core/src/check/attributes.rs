//! Which attributes may stand where.

use crate::diagnostic::{Checked, Code, Diagnostic, Sink};
use crate::syntax::{Attribute, Expr};

pub(super) const ON_FIELD: &[&str] = &[
    "endian",
    "at",
    "align",
    "size",
    "fill",
    "default",
    "require",
    "warn",
    "placeholder",
    "overlay",
    "until",
    "terminator",
    "when",
];
pub(super) const ON_BITS_MEMBER: &[&str] =
    &["at", "bits", "default", "require", "warn", "placeholder", "overlay"];
pub(super) const ON_STRUCT: &[&str] = &["packed", "align", "size", "endian", "fill", "require", "warn"];
pub(super) const ON_BITS: &[&str] = &["msb_first", "require", "warn"];
pub(super) const ON_ENUM: &[&str] = &["closed"];

/// Attributes that are known, and have the right number of arguments.
#[derive(Clone, Default)]
pub(super) struct Attributes<'a> {
    list: Vec<&'a Attribute>,
    /// Whether one was refused, so that places and sizes may not be what was meant.
    pub incomplete: bool,
}

impl<'a> Attributes<'a> {
    pub fn check(written: &'a [Attribute], allowed: &[&str], on: &str, sink: &mut Sink) -> Self {
        let mut attributes = Self::default();
        for attribute in written {
            match attributes.admit(attribute, allowed, on, sink) {
                Ok(()) => attributes.list.push(attribute),
                Err(_) => attributes.incomplete = true,
            }
        }
        attributes
    }

    fn admit(&self, attribute: &Attribute, allowed: &[&str], on: &str, sink: &mut Sink) -> Checked<()> {
        let (name, span) = (&*attribute.name.text, attribute.name.span);
        if !allowed.contains(&name) {
            let is_value = on == "a field"
                && ["crc", "sha", "sizeof", "bytes", "hash", "sum"]
                    .iter()
                    .any(|start| name.starts_with(start));
            let listed = allowed.iter().map(|name| format!("`@{name}`")).collect::<Vec<_>>().join(", ");
            let unknown =
                Diagnostic::new(Code::UnknownFunction, span, format!("{on} has no attribute `@{name}`"));
            return Err(sink.report(
                unknown
                    .help(if is_value {
                        format!("a value comes after `=`: `= @{name}(..)`")
                    } else {
                        format!("it takes {listed}")
                    })
                    .suggest(name, allowed.iter().copied()),
            ));
        }
        if !attribute.is_requirement() && self.get(name).is_some() {
            refuse!(sink, Duplicate, span, "`@{name}` is given twice");
        }
        match name {
            "require" | "warn" => count_arguments(attribute, 1, 2, sink),
            "packed" | "overlay" | "closed" | "msb_first" => count_arguments(attribute, 0, 0, sink),
            _ => count_arguments(attribute, 1, 1, sink),
        }
    }

    pub fn get(&self, name: &str) -> Option<&'a Attribute> {
        self.list.iter().copied().find(|attribute| &*attribute.name.text == name)
    }

    pub fn argument(&self, name: &str) -> Option<&'a Expr> {
        self.get(name)?.arguments.first()
    }

    pub fn all(&self) -> impl Iterator<Item = &'a Attribute> {
        self.list.iter().copied()
    }
}

pub(super) fn count_arguments(call: &Attribute, least: usize, most: usize, sink: &mut Sink) -> Checked<()> {
    let given = call.arguments.len();
    let wanted = match (least, most) {
        _ if (least..=most).contains(&given) => return Ok(()),
        (0, _) => "no arguments".into(),
        (1, 1) => "1 argument".into(),
        (_, usize::MAX) => format!("{least} or more arguments"),
        _ if least == most => format!("{least} arguments"),
        _ => format!("{least} or {most} arguments"),
    };
    refuse!(sink, ArgumentCount, call.span, format!("`@{}` takes {wanted}, not {given}", call.name.text))
}
