//! The arguments of `delbin!`.

use std::io::ErrorKind;

use delbin_core::{Code, Source, nearest};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, LitStr, Result, Token};

use super::flatten::Text;
use super::{Files, INLINE, Input};
use crate::origin::Origin;

pub fn invocation(tokens: TokenStream, files: Files) -> Result<Input> {
    (|input: ParseStream| arguments(input, files)).parse2(tokens)
}

fn arguments(input: ParseStream, mut files: Files) -> Result<Input> {
    let mut krate = None;
    let (mut layout, mut fixed, mut origins) = (None, Vec::new(), Vec::new());
    while !input.is_empty() {
        let start = input.span();
        let word = input.cursor().ident().map(|(word, _)| word.to_string());
        match word.as_deref() {
            Some("crate") if input.peek2(Token![=]) => {
                if krate.replace(crate_path(input)?).is_some() {
                    return Err(Error::new(start, "`crate` is given twice"));
                }
            }
            Some("env") if input.peek2(syn::token::Paren) => variables(input, &mut fixed, &mut origins)?,
            _ if layout.is_some() => {
                return Err(input.error("the layout is given already; expected `env(..)` or `crate = path`"));
            }
            Some(_) if input.peek2(Token![=]) => layout = Some(named(input, &mut files)?),
            _ if input.peek(LitStr) => {
                let text: LitStr = input.parse()?;
                layout =
                    Some((Source::decode(INLINE, text.value().as_bytes()), Origin::Literal(text.span())));
            }
            _ => layout = Some(until_comma(input, INLINE)?),
        }
        if !input.is_empty() && input.parse::<Option<Token![;]>>()?.is_none() {
            input.parse::<Token![,]>()?;
        }
    }
    let missing = "expected a layout: its text, a string, `file = \"path\"` or `builtin = \"name\"`";
    let (source, origin) = layout.ok_or_else(|| Error::new(Span::call_site(), missing))?;
    origins.insert(0, origin);
    Ok(Input { source, fixed, origins, krate: krate.unwrap_or(quote!(::delbin)), files, derived: None })
}

/// `crate = path`.
pub fn crate_path(input: ParseStream) -> Result<TokenStream> {
    input.parse::<Token![crate]>()?;
    input.parse::<Token![=]>()?;
    Ok(input.call(syn::Path::parse_mod_style)?.into_token_stream())
}

/// `env(NAME = value, ..)`.
fn variables(input: ParseStream, fixed: &mut Vec<(String, Source)>, origins: &mut Vec<Origin>) -> Result<()> {
    input.parse::<Ident>()?;
    let list;
    syn::parenthesized!(list in input);
    while !list.is_empty() {
        let name = list.call(Ident::parse_any)?.unraw();
        list.parse::<Token![=]>()?;
        if fixed.iter().any(|(earlier, _)| name == earlier) {
            return Err(Error::new(name.span(), format!("[{}] `{name}` is given twice", Code::Duplicate)));
        }
        if list.is_empty() || list.peek(Token![,]) {
            return Err(Error::new(name.span(), format!("`{name}` needs a value after `=`")));
        }
        let (source, origin) = until_comma(&list, &format!("env({name})"))?;
        fixed.push((name.to_string(), source));
        origins.push(origin);
        list.parse::<Option<Token![,]>>()?;
    }
    Ok(())
}

/// Layout text has commas only inside brackets, so one outside them ends it.
fn until_comma(input: ParseStream, name: &str) -> Result<(Source, Origin)> {
    let mut tokens = TokenStream::new();
    while !input.is_empty() && !input.peek(Token![,]) {
        tokens.extend([input.parse::<TokenTree>()?]);
    }
    let mut text = Text::default();
    text.tokens(tokens);
    Ok(text.finish(name))
}

/// `file = "path"` or `builtin = "name"`.
fn named(input: ParseStream, files: &mut Files) -> Result<(Source, Origin)> {
    let key = input.call(Ident::parse_any)?;
    if key != "file" && key != "builtin" {
        let expected = "expected `file = \"path\"`, `builtin = \"name\"`, `env(..)` or `crate = path`";
        return Err(Error::new(key.span(), format!("unknown argument `{key}`; {expected}")));
    }
    input.parse::<Token![=]>()?;
    let (name, span) = string(input, files)?;
    let source = if key == "file" { file(&name, files) } else { builtin(&name) };
    Ok((source.map_err(|message| Error::new(span, message))?, Origin::Literal(span)))
}

/// A literal, or `concat!` and `env!` of them. Rust expands no macro inside another's arguments.
fn string(input: ParseStream, files: &mut Files) -> Result<(String, Span)> {
    let expected = "expected a string, `concat!(..)` or `env!(..)`";
    let span = input.span();
    if let Some(text) = input.parse::<Option<LitStr>>()? {
        return Ok((text.value(), span));
    }
    let call: syn::Macro = input.parse().map_err(|_| Error::new(span, expected))?;
    let parts = call.parse_body_with(|input: ParseStream| {
        let mut parts = Vec::new();
        while !input.is_empty() {
            parts.push(string(input, files)?.0);
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(parts)
    });
    let text = match call.path.segments.last().map(|last| last.ident.to_string()).as_deref() {
        Some("concat") => parts?.concat(),
        Some("env") => {
            let name = parts?.into_iter().next().ok_or_else(|| Error::new(span, "`env!` takes a name"))?;
            let help = if name == "OUT_DIR" {
                "\nhelp: cargo sets it for a crate that has a build script"
            } else {
                ""
            };
            let message =
                format!("[{}] the environment variable `{name}` is not set{help}", Code::FileNotFound);
            files.variable(name).ok_or_else(|| Error::new(span, message))?
        }
        _ => return Err(Error::new(span, expected)),
    };
    Ok((text, span))
}

fn file(name: &str, files: &mut Files) -> std::result::Result<Source, String> {
    files.read(name.as_ref()).map_err(|error| match error.kind() {
        ErrorKind::NotFound => format!(
            "[{}] there is no file {name:?}\nhelp: the path starts at the folder of this crate's Cargo.toml",
            Code::FileNotFound
        ),
        _ => format!("[{}] cannot read {name:?}: {error}", Code::FileNotReadable),
    })
}

fn builtin(name: &str) -> std::result::Result<Source, String> {
    Source::builtin(name).ok_or_else(|| {
        let help = match nearest(name, Source::builtin_names()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("there are {}", Source::builtin_names().collect::<Vec<_>>().join(", ")),
        };
        format!("[{}] there is no ready-made layout {name:?}\nhelp: {help}", Code::FileNotFound)
    })
}
