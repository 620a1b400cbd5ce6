//! Expressions, and the literals that only an initializer may be.

use super::cursor::Parser;
use super::lexer::Kind;
use super::{Attribute, Clause, Expr, ExprKind, Infix, Name, Pattern, Prefix, Slice, literal};
use crate::diagnostic::Checked;
use crate::layout::Binary;
use crate::source::Span;

/// Bounds the height of an expression, which every later pass recurses through.
const MAX_OPERATORS: usize = 256;
/// The level just above `|`, which in a pattern separates values.
const ABOVE_OR: u8 = 5;

fn infix(symbol: &str) -> Option<(u8, Infix)> {
    use {Binary::*, Infix::Arithmetic, Infix::Compare};
    Some(match symbol {
        "||" => (1, Infix::Or),
        "&&" => (2, Infix::And),
        "==" => (3, Compare(Eq, false)),
        "!=" => (3, Compare(Ne, false)),
        "<" | ">" => (3, Compare(Lt, symbol == ">")),
        "<=" | ">=" => (3, Compare(Le, symbol == ">=")),
        "|" => (4, Arithmetic(Or)),
        "^" => (5, Arithmetic(Xor)),
        "&" => (6, Arithmetic(And)),
        "<<" => (7, Arithmetic(Shl)),
        ">>" => (7, Arithmetic(Shr)),
        "+" => (8, Arithmetic(Add)),
        "-" => (8, Arithmetic(Sub)),
        "*" => (9, Arithmetic(Mul)),
        "/" => (9, Arithmetic(Div)),
        "%" => (9, Arithmetic(Rem)),
        _ => return None,
    })
}

impl Parser<'_> {
    fn finish(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    pub fn initializer(&mut self) -> Checked<Expr> {
        let start = self.span();
        let kind = if self.eat("[") {
            self.nested(Self::array_literal)?
        } else if self.eat("{") {
            ExprKind::Members(self.nested(Self::named_values)?.into())
        } else {
            return self.expression();
        };
        Ok(self.finish(start, kind))
    }

    /// `name: value` pairs, up to and with `}`.
    pub fn named_values(&mut self) -> Checked<Vec<(Name, Expr)>> {
        self.list("}", |parser| {
            let name = parser.name()?;
            parser.expect(":")?;
            Ok((name, parser.initializer()?))
        })
    }

    fn array_literal(&mut self) -> Checked<ExprKind> {
        let mut elements = Vec::new();
        while !self.eat("]") {
            let mut element = self.initializer()?;
            if elements.is_empty() && self.eat(";") {
                let count = if self.eat("_") { None } else { Some(Box::new(self.expression()?)) };
                self.expect("]")?;
                return Ok(ExprKind::Repeat(Box::new(element), count));
            }
            if self.peek(0) == "for" {
                let (start, clauses) = (element.span, self.clauses()?);
                element = self.finish(start, ExprKind::For(Box::new(element), clauses.into()));
            } else if self.eat("if") {
                let (start, condition) = (element.span, self.expression()?);
                element = self.finish(start, ExprKind::Optional(Box::new([element, condition])));
            }
            elements.push(element);
            if !self.eat(",") && self.peek(0) != "]" {
                return Err(self.expected("`,` or `]`"));
            }
        }
        Ok(ExprKind::List(elements.into()))
    }

    fn clauses(&mut self) -> Checked<Vec<Clause>> {
        let mut clauses = Vec::new();
        while let keyword @ ("for" | "if") = self.peek(0) {
            self.advance();
            let name = (keyword == "for").then(|| self.declared_name()).transpose()?;
            name.as_ref().map(|_| self.expect("in")).transpose()?;
            let source = self.expression()?;
            let inclusive = name.is_some() && self.eat("..=");
            let is_range = inclusive || name.is_some() && self.eat("..");
            let end = is_range.then(|| self.expression()).transpose()?;
            clauses.push(Clause { name, source, end: end.map(|end| (end, inclusive)) });
        }
        Ok(clauses)
    }

    pub fn pattern(&mut self) -> Checked<Pattern> {
        self.operators = 0;
        let value = self.operation(ABOVE_OR)?;
        let inclusive = self.eat("..=");
        let end =
            if inclusive || self.eat("..") { Some((self.operation(ABOVE_OR)?, inclusive)) } else { None };
        Ok(Pattern { value, end })
    }

    pub fn expression(&mut self) -> Checked<Expr> {
        self.operators = 0;
        self.conditional()
    }

    fn count_operator(&mut self) -> Checked<()> {
        self.operators += 1;
        if self.operators > MAX_OPERATORS {
            refuse!(self.sink, Limit, self.span(), "an expression may have 256 operators");
        }
        self.advance();
        Ok(())
    }

    fn conditional(&mut self) -> Checked<Expr> {
        let condition = self.operation(0)?;
        if self.peek(0) != "?" {
            return Ok(condition);
        }
        self.count_operator()?;
        let yes = self.nested(Self::conditional)?;
        self.expect(":")?;
        let (start, no) = (condition.span, self.nested(Self::conditional)?);
        Ok(self.finish(start, ExprKind::Conditional(Box::new([condition, yes, no]))))
    }

    fn operation(&mut self, lowest: u8) -> Checked<Expr> {
        let mut left = self.prefixed()?;
        while let Some((level, operator)) = infix(self.peek(0)).filter(|(level, _)| *level >= lowest) {
            self.count_operator()?;
            let (start, right) = (left.span, self.operation(level + 1)?);
            left = self.finish(start, ExprKind::Infix(operator, Box::new([left, right])));
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Checked<Expr> {
        let start = self.span();
        let operator = match self.peek(0) {
            "-" => Prefix::Negate,
            "~" => Prefix::Complement,
            "!" => Prefix::Not,
            _ => return self.suffixed(),
        };
        self.count_operator()?;
        let operand = self.nested(Self::prefixed)?;
        Ok(self.finish(start, ExprKind::Prefix(operator, Box::new(operand))))
    }

    fn suffixed(&mut self) -> Checked<Expr> {
        let start = self.span();
        let kind = self.primary()?;
        let mut expr = self.finish(start, kind);
        while let symbol @ ("." | "[") = self.peek(0) {
            self.count_operator()?;
            let kind = match symbol {
                "." => ExprKind::Member(Box::new(expr), Box::new(self.name()?)),
                _ => self.nested(|parser| parser.index_or_slice(expr))?,
            };
            expr = self.finish(start, kind);
        }
        Ok(expr)
    }

    fn index_or_slice(&mut self, of: Expr) -> Checked<ExprKind> {
        let mut from = if matches!(self.peek(0), ".." | "..=") { None } else { Some(self.conditional()?) };
        if let Some(index) = from.take_if(|_| self.eat("]")) {
            return Ok(ExprKind::Index(Box::new(of), Box::new(index)));
        }
        let inclusive = self.eat("..=");
        if !inclusive && !self.eat("..") {
            return Err(self.expected("`..` or `]`"));
        }
        let to = if inclusive || self.peek(0) != "]" { Some(self.conditional()?) } else { None };
        self.expect("]")?;
        Ok(ExprKind::Slice(Box::new(Slice { of, from, to, inclusive })))
    }

    fn primary(&mut self) -> Checked<ExprKind> {
        let (text, span) = (self.peek(0), self.span());
        let literal = match self.kind(0) {
            Kind::Number => literal::number(text, span),
            Kind::Text => {
                literal::string(text, span, self.source.replaced).map(|text| ExprKind::Text(text.into()))
            }
            Kind::Word => return Ok(ExprKind::Path(self.path()?.into())),
            _ if self.eat("(") => {
                let inner = self.nested(Self::conditional)?;
                self.expect(")")?;
                return Ok(ExprKind::Paren(Box::new(inner)));
            }
            _ if self.eat("$") => {
                if !self.eat("{") {
                    return Err(self.expected("`{`, as in `${NAME}`"));
                }
                let name = self.name()?;
                self.expect("}")?;
                return Ok(ExprKind::Variable(name.text));
            }
            _ if text == "@" && self.peek(1) == "self" => {
                self.position += 2;
                return Ok(ExprKind::Own);
            }
            _ if text == "@" => {
                let call = self.call()?;
                return Ok(match (&*call.name.text, &call.arguments[..]) {
                    ("address", [section]) if section.bare_name().is_some() => ExprKind::Variable(
                        format!("@address({})", section.bare_name().unwrap_or_default()).into(),
                    ),
                    _ => ExprKind::Call(Box::new(call)),
                });
            }
            _ => return Err(self.expected("a value")),
        };
        self.advance();
        Ok(literal.unwrap_or_else(|diagnostic| {
            self.sink.report(diagnostic);
            ExprKind::Broken
        }))
    }

    pub fn path(&mut self) -> Checked<Vec<Name>> {
        let mut path = vec![self.name()?];
        while self.eat("::") {
            path.push(self.name()?);
        }
        Ok(path)
    }

    /// `@name`, with or without arguments.
    fn call(&mut self) -> Checked<Attribute> {
        let start = self.span();
        self.expect("@")?;
        let name = self.name()?;
        let argument = |parser: &mut Self| match parser.peek(0) {
            "[" | "{" => parser.initializer(),
            _ => parser.conditional(),
        };
        let arguments =
            if self.eat("(") { self.nested(|parser| parser.list(")", argument))? } else { Vec::new() };
        Ok(Attribute { name: Name { span: start.to(name.span), ..name }, arguments, span: self.since(start) })
    }

    pub fn attribute(&mut self) -> Checked<Attribute> {
        self.operators = 0;
        self.call()
    }

    pub fn attributes(&mut self) -> Checked<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.peek(0) == "@" {
            attributes.push(self.attribute()?);
        }
        Ok(attributes)
    }
}
