//! The members of a struct, and their types.

use super::cursor::Parser;
use super::lexer::Kind;
use super::{Arm, Branch, Field, Head, Member, Type, TypeKind, Typed};
use crate::diagnostic::Checked;

impl Parser<'_> {
    /// `{ members }`.
    pub fn members(&mut self) -> Checked<Vec<Member>> {
        self.expect("{")?;
        let mut members = Vec::new();
        while !self.eat("}") {
            let item_follows = self.peek(0) == "struct" && self.kind(1) == Kind::Word;
            if self.kind(0) == Kind::End || item_follows || self.sink.is_full() {
                // Skipping a mistake may have taken the brace.
                if !matches!(members.last(), Some(Member::Broken(_))) {
                    self.expected("`}`");
                }
                members.push(Member::Broken(Head::default()));
                break;
            }
            let (start, mut head) = (self.position, self.head());
            members.push(self.member(&mut head).unwrap_or_else(|_| {
                self.skip_from(start);
                Member::Broken(head)
            }));
        }
        Ok(members)
    }

    fn member(&mut self, head: &mut Head) -> Checked<Member> {
        let keyword = if self.peek(1) == ":" { "" } else { self.peek(0) };
        match keyword {
            "if" => self.nested(Self::branches),
            "@" => {
                let attribute = self.attribute()?;
                if !attribute.is_requirement() {
                    let message = "an attribute goes after its field's type, or after its struct's name";
                    refuse!(self.sink, Syntax, attribute.span, message);
                }
                self.semicolon()?;
                Ok(Member::Require(attribute))
            }
            "let" => {
                self.advance();
                head.name = self.declared_name()?;
                self.expect("=")?;
                let value = self.expression()?;
                self.semicolon()?;
                Ok(Member::Let(std::mem::take(head), value))
            }
            _ => {
                if keyword == "pub" {
                    report!(self.sink, Syntax, self.span(), "a field takes no `pub`: each has a getter");
                    self.advance();
                }
                head.name = self.declared_name()?;
                self.expect(":")?;
                let typed = self.typed()?;
                self.semicolon()?;
                Ok(Member::Field(Box::new(Field { head: std::mem::take(head), typed })))
            }
        }
    }

    fn branches(&mut self) -> Checked<Member> {
        let mut branches = Vec::new();
        loop {
            let span = self.span();
            let condition = if self.eat("if") { Some(self.expression()?) } else { None };
            let last = condition.is_none();
            branches.push(Branch { condition, members: self.members()?, span });
            if last || self.peek(1) == ":" || !self.eat("else") {
                return Ok(Member::If(branches));
            }
        }
    }

    fn typed(&mut self) -> Checked<Typed> {
        let (ty, attributes) = (self.ty()?, self.attributes()?);
        let initializer = if self.eat("=") { Some(self.initializer()?) } else { None };
        Ok(Typed { ty, attributes, initializer })
    }

    pub fn ty(&mut self) -> Checked<Type> {
        let start = self.span();
        let kind = if self.eat("[") {
            let element = self.nested(Self::ty)?;
            self.expect(";")?;
            let length = if self.eat("..") { None } else { Some(self.expression()?) };
            self.expect("]")?;
            TypeKind::Array(Box::new(element), length)
        } else if self.eat("match") {
            let subject = self.expression()?;
            self.expect("{")?;
            TypeKind::Match(subject, self.nested(|parser| parser.list("}", Self::arm))?)
        } else if self.kind(0) == Kind::Word {
            let path = self.path()?;
            let arguments = if self.eat("(") { self.list(")", Self::expression)? } else { Vec::new() };
            TypeKind::Named(path, arguments)
        } else {
            return Err(self.expected("a type"));
        };
        Ok(Type { kind, span: self.since(start) })
    }

    fn arm(&mut self) -> Checked<Arm> {
        let mut patterns = Vec::new();
        if !self.eat("_") {
            patterns.push(self.pattern()?);
            while self.eat("|") {
                patterns.push(self.pattern()?);
            }
        }
        self.expect("=>")?;
        Ok(Arm { patterns, typed: self.typed()? })
    }
}
