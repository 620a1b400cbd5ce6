//! The parser's place among the tokens, and how it gets past a mistake.

use super::lexer::{Kind, Token, Tokens, tokenize};
use super::{Head, MAX_NESTING, Name};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, Sink};
use crate::source::{Source, Span};

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    pub sink: &'a mut Sink,
    pub tokens: Tokens,
    pub position: usize,
    depth: usize,
    /// The operators in the expression being parsed.
    pub operators: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, file: u32, sink: &'a mut Sink) -> Self {
        let tokens = tokenize(source, file, sink);
        Self { source, sink, tokens, position: 0, depth: 0, operators: 0 }
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens.list[(self.position + ahead).min(self.tokens.list.len() - 1)]
    }

    pub fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    pub fn span(&self) -> Span {
        self.token(0).span
    }

    /// The text of a token; empty at the end.
    pub fn peek(&self, ahead: usize) -> &'a str {
        let token = self.token(ahead);
        if token.kind == Kind::End { "" } else { &self.source.text[token.span.range()] }
    }

    fn previous(&self) -> Span {
        self.tokens.list[self.position.saturating_sub(1)].span
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    pub fn advance(&mut self) {
        self.position += usize::from(self.kind(0) != Kind::End);
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.position += usize::from(found);
        found
    }

    pub fn expected(&mut self, what: &str) -> Reported {
        let found: String = self.peek(0).chars().take(24).collect();
        let (code, message) = match self.kind(0) {
            Kind::Broken => return Reported,
            Kind::End if self.tokens.abandoned => return Reported,
            Kind::End => (Code::UnexpectedEnd, format!("expected {what} after this, but the layout ends")),
            Kind::Text => (Code::UnexpectedToken, format!("expected {what}, found a string")),
            _ => (Code::UnexpectedToken, format!("expected {what}, found `{found}`")),
        };
        let help = self.usual_slip(what).map(str::to_owned);
        self.sink.report(Diagnostic { help, ..Diagnostic::new(code, self.span(), message) })
    }

    /// What people usually mean when they write the next token where `expected` belongs.
    fn usual_slip(&self, expected: &str) -> Option<&'static str> {
        Some(match (expected, self.peek(0)) {
            ("a name", "#") => "a field's attribute begins with `@`, and goes after its type",
            ("`;`", "(") => "a function begins with `@`, as in `@crc32(image)`",
            ("`;`", "@") => "an attribute goes between the type and `=`",
            ("`;`", "[" | "]") => "an array is `[u8; 4]`, or `[u8; ..]` to take the rest",
            ("`;`", "{") => "a literal has no type's name: `{ name: value }`",
            ("`:`", _) if self.kind(0) == Kind::Word => "a field is written `name: type;`",
            ("`{`", _) if self.kind(0) == Kind::Word => "an attribute begins with `@`, as in `@endian(big)`",
            ("`=`", "(") => "a directive is written `@endian = big;`",
            ("`=`", "struct") => "an attribute goes after the struct's name",
            _ => return None,
        })
    }

    pub fn expect(&mut self, text: &str) -> Checked<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_end(&mut self) -> Checked<()> {
        if self.kind(0) == Kind::End { Ok(()) } else { Err(self.expected("nothing more")) }
    }

    /// Takes a `;`. Where only that is missing, the mistake is reported and parsing goes on.
    pub fn semicolon(&mut self) -> Checked<()> {
        if self.eat(";") {
            return Ok(());
        }
        let next_starts = self.kind(0) == Kind::Word && (self.peek(1) == ":" || self.kind(1) == Kind::Word);
        if self.peek(0) == "," {
            self.expected("`;`");
            self.advance();
        } else if next_starts || self.peek(0) == "}" {
            report!(self.sink, UnexpectedToken, self.previous(), "expected `;` after this");
        } else {
            return Err(self.expected("`;`"));
        }
        Ok(())
    }

    pub fn name(&mut self) -> Checked<Name> {
        if self.kind(0) != Kind::Word {
            return Err(self.expected("a name"));
        }
        let name = Name { text: self.peek(0).trim_start_matches("r#").into(), span: self.span() };
        if name.text.len() > 255 {
            refuse!(self.sink, Limit, name.span, "a name may be 255 characters long");
        }
        self.advance();
        Ok(name)
    }

    /// The `///` lines before the next token, in a head that has no name yet.
    pub fn head(&mut self) -> Head {
        Head { docs: self.tokens.docs.remove(&self.position).unwrap_or_default(), ..Head::default() }
    }

    /// Items separated by commas, up to and with `close`.
    pub fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.peek(0) != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth >= MAX_NESTING {
            refuse!(self.sink, Limit, self.span(), "nesting goes more than 64 deep");
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Skips the member or item that began at token `start`, and that holds a mistake.
    pub fn skip_from(&mut self, start: usize) {
        let mistake = std::mem::replace(&mut self.position, start);
        let (mut braces, mut brackets) = (0usize, 0usize);
        while self.kind(0) != Kind::End {
            let (text, past) = (self.peek(0), self.position >= mistake);
            match text {
                "}" if braces == 0 => return,
                "struct" if past && self.position > start && self.kind(1) == Kind::Word => return,
                "{" => braces += 1,
                "}" => braces -= 1,
                "[" => brackets += 1,
                "]" => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            self.advance();
            let member_follows = self.kind(0) == Kind::Word && self.peek(1) == ":";
            let ends = match text {
                ";" => brackets == 0 || member_follows,
                "}" => self.kind(0) == Kind::Word && self.peek(0) != "else",
                _ => false,
            };
            if past && braces == 0 && ends {
                return;
            }
        }
    }
}
