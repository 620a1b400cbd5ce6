//! A `#[delbin::layout]` module, as layout text.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Data, DataEnum, DeriveInput, Error, Fields, Ident, Result, Token, Type, Visibility};

use super::constants::{Constants, Integer, Value, Written};
use super::derive::{Derived, RustEnum, Writer, refuse_cfg};
use super::invocation::crate_path;
use super::{Files, Input};
use crate::report::Stubs;

/// The user's module, split up.
pub struct Module {
    /// All before the braces, and the braces.
    head: TokenStream,
    braces: Span,
    inner: Vec<Attribute>,
    items: Vec<Item>,
}

enum Item {
    Type(Box<DeriveInput>, TokenStream),
    Const(Box<Const>, TokenStream),
    Other(TokenStream),
}

struct Const {
    attributes: Vec<Attribute>,
    name: Ident,
    ty: Type,
    value: TokenStream,
}

/// What generated code needs of an enum, and users expect of it.
const TRAITS: [(&str, &str); 5] =
    [("clone", "Clone"), ("marker", "Copy"), ("fmt", "Debug"), ("cmp", "PartialEq"), ("cmp", "Eq")];

impl Module {
    pub fn parse(tokens: TokenStream) -> Result<Self> {
        let mut head = Vec::from_iter(tokens.clone());
        let body = match (head.pop(), &head[..]) {
            (Some(TokenTree::Group(body)), [.., TokenTree::Ident(word), _]) if word == "mod" => body,
            _ => {
                let help = "write `mod name { .. }`. For one struct there is `#[derive(delbin::Delbin)]`";
                let message = format!("`delbin::layout` takes a module with its items\nhelp: {help}");
                return Err(Error::new_spanned(tokens, message));
            }
        };
        let content = |input: ParseStream| {
            let (inner, mut items) = (input.call(Attribute::parse_inner)?, Vec::new());
            while !input.is_empty() {
                items.push(item(input)?);
            }
            Ok((inner, items))
        };
        let (inner, items) = content.parse2(body.stream())?;
        Ok(Self { head: head.into_iter().collect(), braces: body.span(), inner, items })
    }

    /// The module as Rust is to see it, with `generated` at its end.
    pub fn around(&self, generated: TokenStream) -> TokenStream {
        let items = self.items.iter().map(|item| match item {
            Item::Type(item, tokens) => {
                let traits = TRAITS.iter().filter(|_| repr(item).is_some()).filter_map(|(module, name)| {
                    let lacks = self.lacks(item, name)?;
                    let [module, name] = [module, name].map(|word| Ident::new(word, Span::call_site()));
                    Some(quote!(#[cfg_attr(#lacks, derive(::core::#module::#name))]))
                });
                let tokens = without_ours(tokens.clone());
                quote!(#(#traits)* #tokens)
            }
            Item::Const(_, tokens) | Item::Other(tokens) => tokens.clone(),
        });
        let (head, inner) = (&self.head, &self.inner);
        let mut body = Group::new(Delimiter::Brace, quote!(#(#inner)* #(#items)* #generated));
        body.set_span(self.braces);
        quote!(#head #body)
    }

    fn types(&self) -> impl Iterator<Item = &DeriveInput> {
        self.items.iter().filter_map(|item| if let Item::Type(item, _) = item { Some(&**item) } else { None })
    }

    /// The words of the `impl`s for a type, up to and with those of their bodies' first level.
    fn implementations(&self, name: &Ident) -> impl Iterator<Item = Vec<String>> {
        self.items.iter().filter_map(move |item| {
            let Item::Other(tokens) = item else { return None };
            let all = Vec::from_iter(tokens.clone());
            let [head @ .., TokenTree::Ident(ty), TokenTree::Group(body)] = &all[..] else { return None };
            let words = head.iter().cloned().chain(body.stream()).map(|token| token.to_string());
            (ty == name && head.iter().any(|token| token.to_string() == "impl")).then(|| words.collect())
        })
    }

    /// The `cfg` under which a type has no trait of that name; `None` if it always has.
    fn lacks(&self, item: &DeriveInput, name: &str) -> Option<TokenStream> {
        let is_written = |words: Vec<String>| words.windows(2).any(|pair| pair == [name, "for"]);
        let mut conditions = Vec::new();
        for list in item.attrs.iter().filter_map(|attribute| attribute.meta.require_list().ok()) {
            let is_named = words(list.tokens.clone()).contains(name);
            if is_named && list.path.is_ident("derive") {
                return None;
            } else if is_named && list.path.is_ident("cfg_attr") {
                let condition = list.tokens.clone().into_iter().take_while(|token| token.to_string() != ",");
                conditions.push(condition.collect::<TokenStream>());
            }
        }
        (!self.implementations(&item.ident).any(is_written)).then(|| quote!(not(any(#(#conditions),*))))
    }

    /// The layout. `arguments` are those of the attribute.
    pub fn input(&self, arguments: TokenStream, files: Files) -> Result<Input> {
        let mut constants = Constants::default();
        let mut used = words(arguments.clone());
        for item in &self.items {
            match item {
                Item::Const(it, _) => {
                    constants.declare(it.name.unraw().to_string(), &it.ty, it.value.clone())
                }
                Item::Type(it, _) => {
                    declare_values(it, &mut constants);
                    let fields = if let Data::Struct(data) = &it.data { Some(&data.fields) } else { None };
                    let all =
                        it.attrs.iter().chain(fields.into_iter().flatten().flat_map(|field| &field.attrs));
                    used.extend(
                        all.filter(|it| it.path().is_ident("delbin")).flat_map(|it| words(quote!(#it))),
                    );
                }
                Item::Other(_) => {}
            }
        }
        let is_laid_out = |item: &&DeriveInput| !matches!(item.data, Data::Enum(_)) || repr(item).is_some();
        let types = self.types().filter(is_laid_out).map(|item| item.ident.clone()).collect();
        let mut writer = Writer::new(Some((types, constants)));
        writer.header(arguments);
        let mut derived = Derived { is_module: true, ..Derived::default() };
        for item in self.types().filter(is_laid_out) {
            writer.errors.extend(refuse_cfg(&item.attrs).and_then(|()| refuse_derive(item)).err());
            match (&item.data, repr(item)) {
                (Data::Enum(data), Some(base)) => {
                    let variants = writer.enumeration(item, &base, data);
                    let lacks_format = self.lacks(item, "Format");
                    derived.enums.push(RustEnum { name: item.ident.clone(), variants, lacks_format });
                }
                _ => {
                    let is_inherent = |words: &Vec<String>| !words.iter().any(|word| word == "for");
                    let words = self.implementations(&item.ident).filter(is_inherent).flatten();
                    let words = Vec::from_iter(words);
                    let own = words.windows(2).filter(|pair| matches!(&*pair[0], "fn" | "const"));
                    derived.structs.extend(writer.structure(item, own.map(|pair| pair[1].clone()).collect()));
                }
            }
        }
        let all =
            || self.items.iter().filter_map(|it| if let Item::Const(it, _) = it { Some(it) } else { None });
        for it in all().filter(|it| used.contains(&it.name.unraw().to_string())) {
            writer.constant(it);
        }
        let Some((_, constants)) = &writer.module else { unreachable!("it was given") };
        for it in all() {
            let Some(Some(value)) = constants.known.get(&it.name.unraw().to_string()) else { continue };
            writer.errors.extend(refuse_cfg(&it.attributes).err());
            let number = if let Value::Number(number, _) = value { Some(*number) } else { None };
            derived.constants.push((it.name.clone(), number));
        }
        writer.finish(derived, files)
    }

    /// What stands in for the generated items after a mistake.
    pub fn stubs(&self) -> Stubs {
        let is_plain =
            |item: &&DeriveInput| matches!(item.data, Data::Struct(_)) && item.generics.params.is_empty();
        Stubs::of_derived(self.types().filter(is_plain).map(|item| &item.ident))
    }
}

fn item(input: ParseStream) -> Result<Item> {
    let (start, ahead) = (input.cursor(), input.fork());
    let written = |input: ParseStream| {
        let rest = std::iter::successors(start.token_tree(), |(_, next)| {
            next.token_tree().filter(|_| *next < input.cursor())
        });
        rest.map(|(token, _)| token).collect()
    };
    let attributes = ahead.call(Attribute::parse_outer)?;
    ahead.parse::<Visibility>()?;
    if ahead.peek(Token![struct]) || ahead.peek(Token![enum]) {
        return Ok(Item::Type(input.parse()?, written(input)));
    }
    let is_const = ahead.peek(Token![const]) && ahead.peek2(Ident) && ahead.peek3(Token![:]);
    let mut rest = Vec::new();
    while !input.is_empty() {
        let is_last = input.peek(Token![;]) || !is_const && input.peek(syn::token::Brace);
        rest.push(input.parse::<TokenTree>()?);
        if is_last {
            break;
        }
    }
    if !is_const {
        return Ok(Item::Other(written(input)));
    }
    let (_, name, _, ty): (Token![const], _, Token![:], _) =
        (ahead.parse()?, ahead.parse()?, ahead.parse()?, ahead.parse()?);
    let value = rest[..rest.len() - 1].iter().skip_while(|token| token.to_string() != "=").skip(1);
    Ok(Item::Const(Box::new(Const { attributes, name, ty, value: value.cloned().collect() }), written(input)))
}

/// The identifiers in some tokens, at any depth.
pub fn words(tokens: TokenStream) -> BTreeSet<String> {
    let inner = |token| match token {
        TokenTree::Group(group) => words(group.stream()),
        TokenTree::Ident(word) => [word.unraw().to_string()].into(),
        _ => BTreeSet::new(),
    };
    tokens.into_iter().flat_map(inner).collect()
}

/// Takes out each `#[delbin(..)]`, which Rust knows only under a derive.
fn without_ours(tokens: TokenStream) -> TokenStream {
    let mut kept = Vec::<TokenTree>::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            kept.push(token);
            continue;
        };
        let is_ours = group.stream().into_iter().next().is_some_and(|first| first.to_string() == "delbin");
        if is_ours && kept.last().is_some_and(|last| last.to_string() == "#") {
            kept.pop();
        } else {
            let mut inner = Group::new(group.delimiter(), without_ours(group.stream()));
            inner.set_span(group.span());
            kept.push(inner.into());
        }
    }
    kept.into_iter().collect()
}

fn refuse_derive(item: &DeriveInput) -> Result<()> {
    let is_ours = |it: &&Attribute| it.path().is_ident("derive") && words(quote!(#it)).contains("Delbin");
    let message = "a struct in a `delbin::layout` module needs no `derive(Delbin)`";
    item.attrs.iter().find(is_ours).map_or(Ok(()), |derive| Err(Error::new_spanned(derive, message)))
}

/// The integer in an enum's `#[repr(..)]`.
fn repr(item: &DeriveInput) -> Option<Ident> {
    let lists = item.attrs.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    let mut tokens = lists.filter(|list| list.path.is_ident("repr")).flat_map(|list| list.tokens.clone());
    let is_fixed = |name: &str| Integer::named(name).is_some() && !name.ends_with("size");
    tokens.find_map(|token| match token {
        TokenTree::Ident(base) if matches!(item.data, Data::Enum(_)) && is_fixed(&base.to_string()) => {
            Some(base)
        }
        _ => None,
    })
}

fn variant_path(item: &DeriveInput, variant: &Ident) -> String {
    format!("{}::{}", item.ident.unraw(), variant.unraw())
}

fn declare_values(item: &DeriveInput, constants: &mut Constants) {
    let (Data::Enum(data), Some(base)) = (&item.data, repr(item)) else { return };
    let mut before = None;
    for variant in &data.variants {
        let path = variant_path(item, &variant.ident);
        let after = Written::After(before.replace(path.clone()));
        let written = variant.discriminant.as_ref().map_or(after, |(_, it)| Written::Expression(quote!(#it)));
        constants.written.insert(path, (Integer::named(&base.to_string()), written));
    }
}

impl Writer {
    /// The attribute's arguments: `crate = path`, and directives and items of the layout language.
    fn header(&mut self, arguments: TokenStream) {
        let all = Vec::from_iter(arguments);
        for mut piece in all.split(|token| matches!(&*token.to_string(), "," | ";")) {
            // `@endian(big)`, as on a struct, stands for `@endian = big`.
            while let [TokenTree::Punct(at), name, TokenTree::Group(value), rest @ ..] = piece {
                self.text.tokens(quote!(#at #name));
                self.text.word("=", value.span_open());
                self.text.tokens(value.stream());
                self.text.word(";", value.span_close());
                piece = rest;
            }
            match piece {
                [] => {}
                [first, ..] if first.to_string() == "crate" => match crate_path.parse2(quote!(#(#piece)*)) {
                    Ok(path) => self.krate = path,
                    Err(error) => self.errors.push(error),
                },
                [.., last] => {
                    self.text.tokens(quote!(#(#piece)*));
                    self.text.word(";", last.span());
                }
            }
        }
    }

    fn named(&mut self, path: &str, name: &Ident) -> String {
        let value = self.module.as_mut().map(|(_, constants)| constants.named(path, name));
        value
            .and_then(|it| it.map_err(|error| self.errors.push(error)).ok())
            .map_or("0".into(), |it| it.text())
    }

    fn constant(&mut self, Const { name, ty, .. }: &Const) {
        let value = self.named(&name.unraw().to_string(), name);
        if value.starts_with("@hex") && !words(ty.to_token_stream()).contains("u8") {
            self.errors.push(Error::new_spanned(ty, "a layout's constant can be an array only of `u8`"));
        }
        for word in ["const", &name.to_string(), "=", &value, ";"] {
            self.text.word(word, name.span());
        }
    }

    /// A Rust enum holds no value without a name, so it is closed.
    fn enumeration(&mut self, item: &DeriveInput, base: &Ident, data: &DataEnum) -> Vec<Ident> {
        for word in ["enum", &item.ident.to_string(), ":", &base.to_string(), "@closed", "{"] {
            self.text.word(word, item.ident.span());
        }
        for variant in &data.variants {
            let is_ours = |attribute: &&Attribute| attribute.path().is_ident("delbin");
            let stray = item.attrs.iter().chain(&variant.attrs).find(is_ours);
            self.errors.extend(stray.map(|it| Error::new_spanned(it, "an enum takes no `#[delbin(..)]`")));
            self.errors.extend(refuse_cfg(&variant.attrs).err());
            if !matches!(variant.fields, Fields::Unit) {
                let message = "an enum in a layout is a number, so its variants hold no data";
                self.errors.push(Error::new_spanned(&variant.fields, message));
            }
            let value = self.named(&variant_path(item, &variant.ident), &variant.ident);
            for word in [&variant.ident.to_string(), "=", &value, ","] {
                self.text.word(word, variant.ident.span());
            }
        }
        self.text.word("}", data.brace_token.span.close());
        data.variants.iter().map(|variant| variant.ident.clone()).collect()
    }
}
