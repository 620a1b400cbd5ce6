//! Diagnostics as compiler errors and warnings.

use std::collections::BTreeSet;
use std::fmt::Write;

use delbin_core::names::case;
use delbin_core::{Diagnostic, Source};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::origin::Origin;

/// A compile error that underlines the tokens from the first span to the second.
pub fn error([first, last]: [Span; 2], message: &str) -> TokenStream {
    let mut message = Literal::string(message);
    message.set_span(last);
    let (name, body) = (quote_spanned!(first=> ::core::compile_error!), quote_spanned!(last=> { #message }));
    quote!(#name #body)
}

/// Finds where in the user's code a diagnostic belongs.
pub struct Reporter<'a> {
    pub sources: &'a [Source],
    /// Of the first sources; the rest are imports.
    pub origins: &'a [Origin],
}

impl Reporter<'_> {
    /// The first and last token to underline.
    pub fn spans(&self, span: delbin_core::Span) -> [Span; 2] {
        match self.origins.get(span.file as usize).or(self.origins.first()) {
            Some(Origin::Tokens(table)) if (span.file as usize) < self.origins.len() => {
                table.find(span.range())
            }
            Some(Origin::Literal(whole)) => [*whole; 2],
            _ => [Span::call_site(); 2],
        }
    }

    pub fn error(&self, diagnostic: &Diagnostic) -> TokenStream {
        error(self.spans(diagnostic.span), &self.message(diagnostic))
    }

    /// Stable Rust lets a macro warn only by using something deprecated.
    pub fn warning(&self, diagnostic: &Diagnostic) -> TokenStream {
        let note = self.message(diagnostic);
        let culprit = Ident::new("delbin", self.spans(diagnostic.span)[0]);
        quote! {
            const _: () = {
                #[deprecated(note = #note)]
                #[allow(non_upper_case_globals)]
                const #culprit: () = ();
                #culprit
            };
        }
    }

    fn message(&self, Diagnostic { code, span, message, help }: &Diagnostic) -> String {
        let mut text = format!("[{code}] {message}");
        let underlined = matches!(self.origins.get(span.file as usize), Some(Origin::Tokens(_)));
        if let Some(source) = self.sources.get(span.file as usize).filter(|_| !underlined) {
            text += &excerpt(source, span.range());
        }
        if let Some(help) = help {
            _ = write!(text, "\nhelp: {help}");
        }
        text.replace(|c: char| c != '\n' && case::is_active(c), "\u{FFFD}")
    }
}

/// The place and the line of text that Rust cannot underline.
fn excerpt(source: &Source, range: std::ops::Range<usize>) -> String {
    const SHOWN: usize = 100;
    let (line, column) = source.line_and_column(range.start);
    let skipped = column.saturating_sub(SHOWN / 2 + 1);
    let whole = source.text.split('\n').nth(line - 1).unwrap_or_default();
    let shown = whole.chars().skip(skipped).take(SHOWN).collect::<String>().replace('\t', " ");
    let indent = column - 1 - skipped;
    let marked = source.text.get(range).unwrap_or_default().chars().count();
    let marks = "^".repeat(marked.min(shown.chars().count().saturating_sub(indent)).max(1));
    format!("\n--> {}:{line}:{column}\n | {shown}\n | {:indent$}{marks}", source.name, "")
}

/// The names that a layout would have given, so that code which uses them adds no errors of its own.
pub struct Stubs {
    names: BTreeSet<String>,
    methods: TokenStream,
}

fn companions(name: String) -> [String; 5] {
    ["Env", "Sections", "Params", "Verifier", "Keys"].map(|suffix| format!("{name}{suffix}"))
}

impl Stubs {
    /// Those for the user's own structs.
    pub fn of_derived<'a>(structs: impl IntoIterator<Item = &'a Ident>) -> Self {
        let (mut names, mut methods) = (BTreeSet::new(), TokenStream::new());
        for own in structs {
            let name = case::camel(own.to_string().trim_start_matches("r#"));
            let [bytes, env, sections] =
                ["Bytes", "Env", "Sections"].map(|suffix| format_ident!("{name}{suffix}"));
            // A type that Rust could not find agrees with any use.
            methods.extend(quote! {
                impl #own {
                    pub const SIZE: usize = #bytes::SIZE;
                    pub fn build(_: &#env, _: &#sections) -> #bytes { loop {} }
                    pub fn parse(_: &[u8]) -> #bytes { loop {} }
                    pub fn encode(&self, _: &#sections) -> #bytes { loop {} }
                }
            });
            names.insert(format!("{name}Bytes"));
            names.extend(companions(name));
        }
        Self { names, methods }
    }

    /// Guesses them from text that may not parse.
    pub fn of(text: &str) -> Self {
        let mut names = BTreeSet::new();
        let code = text.lines().map(|line| line.split("//").next().unwrap_or_default());
        let words: Vec<_> = code.flat_map(str::split_whitespace).collect();
        for pair in words.windows(2) {
            let name = pair[1]
                .trim_start_matches("r#")
                .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .next();
            let Some(name) = name.filter(|name| !name.is_empty()) else { continue };
            match pair[0].rsplit([';', '}', ')']).next() {
                Some("struct") => {
                    names.extend(companions(case::camel(name)).into_iter().chain([case::camel(name)]))
                }
                Some("enum" | "bits") => _ = names.insert(case::camel(name)),
                Some("list") => _ = names.insert(case::camel(&case::snake(name)) + "Item"),
                Some("const") => _ = names.insert(case::upper(name)),
                _ => {}
            }
        }
        // Rust takes minutes over many thousands of imports that it cannot resolve.
        Self { names: names.into_iter().take(500).map(case::escape).collect(), methods: TokenStream::new() }
    }

    /// Rust says nothing about names imported from a module in which a macro has failed.
    pub fn around(&self, errors: TokenStream) -> TokenStream {
        let Some(first) = self.names.first() else { return errors };
        let module = format_ident!("__delbin_{}", first);
        let (names, methods) = (self.names.iter().map(|name| format_ident!("{name}")), &self.methods);
        quote! {
            #[allow(non_snake_case)]
            mod #module { #errors }
            pub use #module::{#(#names),*};
            #methods
        }
    }
}
