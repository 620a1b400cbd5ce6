//! Tokens as text, with the way back from a byte to its token.

use delbin_core::Source;
use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use syn::{Expr, Lit, Meta, MetaNameValue};

use crate::origin::{Origin, SpanTable};

/// Layout text being written. It is spaced as people write it, because docs quote it.
#[derive(Default)]
pub struct Text {
    text: String,
    table: SpanTable,
    /// Whether the next token continues the last, as `=` does `<`.
    joint: bool,
}

impl Text {
    pub fn finish(self, name: &str) -> (Source, Origin) {
        (Source { name: name.into(), text: self.text, replaced: false }, Origin::Tokens(self.table))
    }

    pub fn word(&mut self, word: &str, span: Span) {
        let last = self.text.chars().next_back().unwrap_or('\n');
        let after_value = last.is_alphanumeric() || "_)]".contains(last);
        let tight = match word {
            "," | ";" | ")" | "]" => true,
            "(" | "[" | ":" if after_value => true,
            "." if after_value => !last.is_ascii_digit(),
            _ if last == '.' => word.starts_with(|c: char| c.is_alphabetic() || c == '_'),
            _ => "\n([@$~".contains(last) || self.text.ends_with("${") || self.text.ends_with("::"),
        };
        if !std::mem::take(&mut self.joint) && !tight {
            self.text.push(' ');
        }
        self.table.0.push((self.text.len(), span));
        self.text += word;
    }

    /// Writes a doc comment.
    pub fn doc(&mut self, doc: &str, span: Span) {
        for line in doc.split('\n') {
            // Four slashes would be a plain comment.
            let gap = if line.starts_with('/') { " " } else { "" };
            self.word(&format!("///{gap}{}\n", line.replace('\r', "")), span);
        }
    }

    pub fn tokens(&mut self, tokens: TokenStream) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut rest = tokens.as_slice();
        while let [token, after @ ..] = rest {
            rest = after;
            match token {
                TokenTree::Punct(hash) if hash.as_char() == '#' => match after {
                    [TokenTree::Group(group), after @ ..] if doc_text(group).is_some() => {
                        self.doc(&doc_text(group).unwrap_or_default(), hash.span());
                        rest = after;
                    }
                    [TokenTree::Punct(_), TokenTree::Group(doc), after @ ..] if doc_text(doc).is_some() => {
                        rest = after
                    }
                    _ => self.word("#", hash.span()),
                },
                TokenTree::Punct(punct) => {
                    self.word(punct.as_char().encode_utf8(&mut [0; 4]), punct.span());
                    self.joint = punct.spacing() == Spacing::Joint;
                }
                TokenTree::Group(group) => self.group(group),
                TokenTree::Ident(_) | TokenTree::Literal(_) => self.word(&token.to_string(), token.span()),
            }
        }
    }

    fn group(&mut self, group: &Group) {
        let (open, close) = match group.delimiter() {
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::None if !is_operation(group) => return self.tokens(group.stream()),
            Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
        };
        let variable = self.text.ends_with('$');
        self.word(open, group.span_open());
        self.tokens(group.stream());
        self.joint = variable;
        self.word(close, group.span_close());
    }
}

/// Whether a fragment that `macro_rules!` pasted in needs parentheses to keep its meaning.
fn is_operation(fragment: &Group) -> bool {
    let marks: String = (fragment.stream().into_iter().skip(1))
        .filter_map(|token| if let TokenTree::Punct(punct) = token { Some(punct.as_char()) } else { None })
        .collect();
    marks.contains(|mark| "+-*/%&|^<>!".contains(mark)) && !marks.contains(';')
}

/// The text of `[doc = ".."]`.
fn doc_text(attribute: &Group) -> Option<String> {
    doc_of(&syn::parse2(attribute.stream()).ok().filter(|_| attribute.delimiter() == Delimiter::Bracket)?)
}

/// The text of `doc = ".."`.
pub fn doc_of(meta: &Meta) -> Option<String> {
    let Meta::NameValue(MetaNameValue { path, value: Expr::Lit(value), .. }) = meta else { return None };
    let Lit::Str(text) = &value.lit else { return None };
    path.is_ident("doc").then(|| text.value())
}
