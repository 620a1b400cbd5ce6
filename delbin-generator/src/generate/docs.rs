//! Rustdoc. The layout's own words stay text: they make no doctest, link or HTML.

use delbin_core::layout::{Field, Item, Kind, Shape, Type};
use delbin_core::names::{TypeApi, case};
use proc_macro2::TokenStream;
use quote::quote;

pub const BUILD_ERRORS: &str = "If a value does not fit its field, or a requirement is false.";
pub const PARSE_ERRORS: &str =
    "If the input is too short, or a fixed field, a computed field or a requirement is wrong.";
pub const CHECK_ERRORS: &str = "The first check that fails.";

/// `text` as inline code.
pub fn code(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut line = one_line(text).replace('`', "'");
    if let Some((end, _)) = line.char_indices().nth(LONGEST) {
        line.replace_range(end.., "…");
    }
    format!("`{line}`")
}

/// Indentation would start a block of code.
fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace(case::is_active, "\u{FFFD}")
}

/// A line of a comment as Markdown. Only inline code and lists keep their meaning.
fn escape(line: &str) -> String {
    let line = one_line(line);
    let has_code = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let (mut escaped, mut in_code) = (String::new(), false);
    for (at, c) in line.char_indices() {
        if c == '`' && has_code {
            in_code = !in_code;
        } else if !in_code && ("\\`<>[]&~#|*".contains(c) || line[at..].starts_with("://")) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

/// Paragraphs of our own Markdown.
pub fn markdown(text: &str) -> TokenStream {
    quote!(#[doc = #text])
}

/// The item's comment, then `ours`.
pub fn item(item: &Item, ours: &str) -> TokenStream {
    let comment: Vec<_> = item.docs.iter().map(|line| escape(line)).collect();
    markdown(format!("{}\n\n{ours}", comment.join("\n")).trim())
}

/// A field as the layout declares it.
pub fn declaration(field: &Field) -> String {
    let value = field.initializer.as_ref().map(|value| format!(" = {value}")).unwrap_or_default();
    match field.shape {
        Shape::Let(_) => code(&format!("let {}{value}", field.path)),
        _ => code(&format!("{}: {}{value}", field.path, field.type_text)),
    }
}

/// Those of a generated type, which begin with `what` it is.
pub fn of_type(what: &str, ty: &Type, api: &TypeApi) -> TokenStream {
    item(&ty.item, &format!("{what} of {}.\n\n{}{}", code(&ty.item.name), table(ty), empty_inputs(ty, api)))
}

/// The offset table of a struct, or the bits of `bits`.
fn table(ty: &Type) -> String {
    let mut table = String::from(if ty.is_bits() { "| Bit | Bits |" } else { "| Offset | Size |" });
    table += " Field | Kind |\n|---:|---:|---|---|";
    for field in ty.members().iter().map(|id| &ty.fields[*id]).filter(|field| field.present != Some(false)) {
        let (offset, size) = match field.shape {
            Shape::Let(_) => continue,
            Shape::Scalar { scalar, shift: Some(shift), .. } => {
                (Some(shift.to_string()), Some(scalar.bits.into()))
            }
            _ => (field.offset.map(|offset| format!("{offset:#04X}")), field.size),
        };
        let [offset, size] =
            [offset, size.map(|size| size.to_string())].map(|it| it.unwrap_or("varies".into()));
        let kind = match field.kind {
            Kind::Padding => "padding",
            Kind::Fixed => "fixed",
            Kind::Computed => "computed",
            Kind::Free => "free",
        };
        table += &format!("\n| {offset} | {size} | {} | {kind} |", declaration(field).replace('|', "\\|"));
    }
    table
}

/// How to write the inputs that have no members, and so no docs of their own.
fn empty_inputs(ty: &Type, api: &TypeApi) -> String {
    let empty = [("Env", api.variables.is_empty()), ("Sections", api.sections.is_empty())];
    let names =
        empty.iter().filter(|it| it.1 && !ty.is_bits()).map(|it| format!("`&{}{} {{}}`", api.stem, it.0));
    let names = Vec::from_iter(names).join(" and ");
    if names.is_empty() { names } else { format!("\n\nWhere a method asks for them, pass {names}.") }
}

/// A method's summary, and when it fails.
pub fn fallible(summary: &str, errors: &str) -> TokenStream {
    markdown(&format!("{summary}\n\n# Errors\n\n{errors}"))
}

/// Those of each `build`.
pub fn build() -> TokenStream {
    fallible("Builds it. Nothing is ever cut to fit.", BUILD_ERRORS)
}
