//! Text to tokens. A token is only a kind and a place; `literal` decodes numbers and strings.

use std::collections::HashMap;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, one_of, satisfy};
use nom::combinator::{opt, recognize, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use crate::diagnostic::{Code, Diagnostic, Sink};
use crate::source::{Source, Span};

/// Keeps the syntax tree of the largest source in memory that a small machine has.
const MAX_TOKENS: usize = 1_500_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Word,
    Number,
    Text,
    Symbol,
    /// Already reported.
    Broken,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Tokens {
    /// The last is [`Kind::End`].
    pub list: Vec<Token>,
    /// The `///` lines before a token, by its index.
    pub docs: HashMap<usize, Vec<String>>,
    /// Whether the text was given up on, which is reported already.
    pub abandoned: bool,
}

type Lexed<'a, T = &'a str> = IResult<&'a str, T, ()>;

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn word(text: &str) -> Lexed<'_> {
    recognize((opt(tag("r#")), satisfy(|c| is_word(c) && !c.is_ascii_digit()), take_while(is_word)))
        .parse(text)
}

/// Takes in trailing letters, so that `12ab` is one bad number.
fn number(text: &str) -> Lexed<'_> {
    let digits = || (digit1, take_while(|c: char| c.is_ascii_digit() || c == '_'));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    recognize((digits(), opt((char('.'), digits())), opt(exponent), take_while(is_word))).parse(text)
}

fn string(text: &str) -> Lexed<'_> {
    let piece = alt((none_of("\\\""), (char('\\'), anychar).map(|(_, escaped)| escaped)));
    recognize((opt(char('b')), char('"'), many0_count(piece), char('"'))).parse(text)
}

fn raw_string(text: &str) -> Lexed<'_> {
    let (body, (_, _, hashes, _)) =
        (opt(char('b')), char('r'), take_while(|c| c == '#'), char('"')).parse(text)?;
    let close = format!("\"{hashes}");
    let (rest, _) = (take_until(&*close), tag(&*close)).parse(body)?;
    Ok((rest, &text[..text.len() - rest.len()]))
}

fn symbol(text: &str) -> Lexed<'_> {
    let long = ["..=", "..", "::", "=>", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||"];
    match long.into_iter().find(|symbol| text.starts_with(symbol)) {
        Some(symbol) => tag(symbol).parse(text),
        None if text.strip_prefix('#').is_some_and(|rest| rest.trim_start().starts_with('[')) => {
            tag("#").parse(text)
        }
        None => recognize(one_of("(){}[];:,.=@$?+-*/%&|^~!<>")).parse(text),
    }
}

fn blank(text: &str) -> Lexed<'_> {
    alt((
        take_while1(|c: char| c.is_whitespace() || c == '\u{FEFF}'),
        recognize((tag("//"), take_till(|c| c == '\n'))),
        recognize((tag("/*"), take_until("*/"), tag("*/"))),
    ))
    .parse(text)
}

fn token(text: &str) -> Lexed<'_, Kind> {
    alt((
        value(Kind::Text, alt((string, raw_string))),
        value(Kind::Word, word),
        value(Kind::Number, number),
        value(Kind::Symbol, symbol),
    ))
    .parse(text)
}

pub(super) fn tokenize(source: &Source, file: u32, sink: &mut Sink) -> Tokens {
    let at = |rest: &str| (source.text.len() - rest.len()) as u32;
    let span = |from: &str, to: &str| Span { file, start: at(from), end: at(to) };
    let (mut tokens, mut rest) = (Tokens::default(), &*source.text);
    while let Some(first) = rest.chars().next() {
        if let Ok((after, skipped)) = blank(rest) {
            if let Some(line) = skipped.strip_prefix("///").filter(|line| !line.starts_with('/')) {
                let line = line.strip_prefix(' ').unwrap_or(line).trim_end();
                tokens.docs.entry(tokens.list.len()).or_default().push(line.to_owned());
            }
            rest = after;
            continue;
        }
        let here = span(rest, &rest[first.len_utf8()..]);
        let (after, kind) = match token(rest) {
            Ok(lexed) if !rest.starts_with("/*") && tokens.list.len() < MAX_TOKENS => lexed,
            _ => {
                let (diagnostic, fatal) = refusal(rest, first, here, tokens.list.len());
                sink.report(diagnostic);
                tokens.abandoned = fatal || sink.is_full();
                let stray = |c: char| !c.is_ascii() || c == first;
                let quoted = rest.strip_prefix('\'').and_then(|text| text.split_once(['\'', '\n']));
                (quoted.map_or(rest.trim_start_matches(stray), |(_, after)| after), Kind::Broken)
            }
        };
        if tokens.abandoned {
            tokens.list.clear();
            break;
        }
        tokens.list.push(Token { kind, span: span(rest, after) });
        rest = after;
    }
    let last = tokens.list.last().map_or(Span { file, start: 0, end: 0 }, |token| token.span);
    tokens.list.push(Token { kind: Kind::End, span: last });
    tokens
}

/// Why no token starts here, and whether the rest is not worth reading.
fn refusal(rest: &str, first: char, span: Span, tokens: usize) -> (Diagnostic, bool) {
    let error = |code, message: &str| Diagnostic::new(code, span, message);
    let shown = if first == '\'' { first.to_string() } else { first.escape_debug().to_string() };
    let unexpected = error(Code::UnexpectedToken, &format!("unexpected character `{shown}`"));
    let is_binary = rest.bytes().take(256).any(|byte| byte == 0);
    match first {
        _ if tokens >= MAX_TOKENS => (error(Code::Limit, "a file may hold 1,500,000 tokens"), true),
        _ if is_binary => {
            let message = "this file holds zero bytes: it is binary, or UTF-16 without a byte order mark";
            (error(Code::UnexpectedToken, message).help("a layout is text; save it as UTF-8"), true)
        }
        '/' => (error(Code::UnexpectedEnd, "this comment never ends").help("close it with `*/`"), true),
        '"' => (error(Code::InvalidString, "this string never ends").help("close it with `\"`"), true),
        '\u{FFFD}' => {
            let message = "only comments may hold bytes that are not UTF-8";
            (error(Code::UnexpectedToken, message).help("save the layout as UTF-8"), rest.contains('\0'))
        }
        '#' => (unexpected.help("a comment starts with `//`, and an attribute with `@`"), false),
        '\'' | '“' | '”' | '‘' | '’' => {
            (unexpected.help("text goes in straight double quotes"), false)
        }
        _ if !first.is_ascii() => (unexpected.help("outside strings and comments, a layout is ASCII"), false),
        _ => (unexpected, false),
    }
}
