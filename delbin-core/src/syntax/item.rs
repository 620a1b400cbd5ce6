//! The items of a file.

use super::cursor::Parser;
use super::lexer::Kind;
use super::{Attribute, Enum, ExprKind, File, Head, Item, ItemKind, ListMember, Name, Record};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};

const KEYWORDS: [&str; 10] =
    ["struct", "bits", "enum", "const", "env", "section", "crc", "import", "list", "key"];

impl Parser<'_> {
    pub fn file(mut self) -> File {
        let mut file = File { incomplete: self.tokens.abandoned, ..File::default() };
        while self.kind(0) != Kind::End && !self.sink.is_full() {
            let (start, mut head) = (self.position, self.head());
            let parsed = match self.peek(0) {
                "@" => self.directive().map(|directive| file.directives.push(directive)),
                _ => self
                    .item(&mut head)
                    .map(|kind| file.items.push(Item { head: std::mem::take(&mut head), kind })),
            };
            if parsed.is_err() {
                self.skip_from(start);
                self.skip_to_item();
                file.incomplete = true;
                if !head.name.text.is_empty() {
                    file.items.push(Item { head, kind: ItemKind::Broken });
                }
            }
        }
        file
    }

    fn skip_to_item(&mut self) {
        let starts = |parser: &Self| {
            KEYWORDS.contains(&parser.peek(0)) && matches!(parser.kind(1), Kind::Word | Kind::Text)
                || parser.peek(0) == "@" && parser.peek(2) == "="
        };
        while self.kind(0) != Kind::End && !starts(self) {
            self.advance();
        }
    }

    fn directive(&mut self) -> Checked<Attribute> {
        let start = self.span();
        self.expect("@")?;
        let name = self.name()?;
        self.expect("=")?;
        let (arguments, span) = (vec![self.expression()?], self.since(start));
        self.semicolon()?;
        Ok(Attribute { name: Name { span: start.to(name.span), ..name }, arguments, span })
    }

    /// A name that is not reserved.
    pub fn declared_name(&mut self) -> Checked<Name> {
        let name = self.name()?;
        if ["struct", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64"].contains(&&*name.text) {
            let message = format!("`{}` is reserved, and cannot be a name", name.text);
            report!(self.sink, Syntax, name.span, message);
        }
        Ok(name)
    }

    fn visibility(&mut self) -> Checked<Option<String>> {
        if !self.eat("pub") {
            return Ok(None);
        }
        if !self.eat("(") {
            return Ok(Some("pub".into()));
        }
        let scope = if self.eat("in") {
            format!("in {}", self.path()?.iter().map(|name| &*name.text).collect::<Vec<_>>().join("::"))
        } else if matches!(self.peek(0), "crate" | "super" | "self") {
            self.name()?.text.into()
        } else {
            return Err(self.expected("`crate`, `super`, `self` or `in`"));
        };
        self.expect(")")?;
        Ok(Some(format!("pub({scope})")))
    }

    /// `#[derive(..)]`. Generated types have all but the first two anyway.
    fn derives(&mut self, head: &mut Head) -> Checked<()> {
        const TRAITS: [&str; 8] = ["PartialOrd", "Ord", "Clone", "Copy", "Debug", "PartialEq", "Eq", "Hash"];
        while self.eat("#") {
            self.expect("[")?;
            if !self.eat("derive") {
                let help = "an attribute of the layout begins with `@`, and goes after the name";
                refuse!(self.sink, UnexpectedToken, self.span(), "`#[..]` takes only `derive`", help);
            }
            self.expect("(")?;
            for name in self.list(")", Self::name)? {
                head.is_ordered |= TRAITS[..2].contains(&&*name.text);
                if !TRAITS.contains(&&*name.text) {
                    let (message, all) =
                        (format!("a layout cannot derive `{}`", name.text), TRAITS.join(", "));
                    report!(self.sink, UnknownName, name.span, message, "it knows {all}");
                }
            }
            self.expect("]")?;
            head.docs.extend(self.head().docs);
        }
        Ok(())
    }

    fn item(&mut self, head: &mut Head) -> Checked<ItemKind> {
        let start = self.span();
        self.derives(head)?;
        head.visibility = self.visibility()?;
        let keyword = self.peek(0);
        if head.is_ordered && !matches!(keyword, "struct" | "bits" | "enum") {
            report!(self.sink, Syntax, start, "`derive` goes before a struct, `bits` or an enum");
        }
        if !KEYWORDS.contains(&keyword) {
            return Err(self.unknown_item());
        }
        self.advance();
        if keyword == "import" {
            return self.import(head);
        }
        head.name = self.declared_name()?;
        let kind = match keyword {
            "const" => {
                if self.peek(0) == ":" {
                    refuse!(self.sink, Syntax, self.span(), "a `const` takes no type");
                }
                self.expect("=")?;
                ItemKind::Const(self.expression()?)
            }
            "env" | "section" => {
                let ty =
                    if keyword == "env" { Some(self.expect(":").and_then(|()| self.ty())?) } else { None };
                let default = if self.eat("=") { Some(self.expression()?) } else { None };
                match ty {
                    Some(ty) => ItemKind::Env(Box::new(ty), default),
                    None => ItemKind::Section(default),
                }
            }
            "key" => {
                self.expect(":")?;
                let mut schemes = vec![self.name()?];
                while self.eat("|") {
                    schemes.push(self.name()?);
                }
                ItemKind::Key(schemes)
            }
            "list" => return self.list_item(),
            _ => return self.braced_item(keyword).inspect(|_| _ = self.eat(";")),
        };
        self.semicolon()?;
        Ok(kind)
    }

    fn list_item(&mut self) -> Checked<ItemKind> {
        self.expect("{")?;
        let mut members = Vec::new();
        while !self.eat("}") {
            let head = self.named_head()?;
            let ty = self.expect(":").and_then(|()| self.ty())?;
            let default = if self.eat("=") { Some(self.expression()?) } else { None };
            self.semicolon()?;
            members.push(ListMember { head, ty, default });
        }
        let is_optional = self.eat("=");
        if is_optional {
            ["[", "]"].into_iter().try_for_each(|symbol| self.expect(symbol))?;
            self.semicolon()?;
        }
        self.eat(";");
        Ok(ItemKind::List(members, is_optional))
    }

    fn unknown_item(&mut self) -> Reported {
        if self.kind(0) != Kind::Word {
            return self.expected("`struct` or another item");
        }
        if self.peek(1) == "." && self.peek(2) == "delbin" || self.peek(1) == "/" {
            let path =
                Diagnostic::new(Code::UnexpectedToken, self.span(), "this looks like a path, not a layout");
            return self.sink.report(path.help("in the macro, write `file = \"path\"`"));
        }
        let found: String = self.peek(0).chars().take(24).collect();
        let message = format!("expected `struct` or another item, found `{found}`");
        self.sink
            .report(Diagnostic::new(Code::UnexpectedToken, self.span(), message).suggest(&found, KEYWORDS))
    }

    fn import(&mut self, head: &mut Head) -> Checked<ItemKind> {
        if self.kind(0) != Kind::Text {
            return Err(self.expected("a path in quotes"));
        }
        let path = self.expression()?;
        self.expect("as")?;
        head.name = self.declared_name()?;
        self.semicolon()?;
        match &path.kind {
            ExprKind::Text(text) => Ok(ItemKind::Import(String::from_utf8_lossy(text).into(), path.span)),
            _ => refuse!(self.sink, Syntax, path.span, "an import's path is one string"),
        }
    }

    fn braced_item(&mut self, keyword: &str) -> Checked<ItemKind> {
        if keyword == "crc" {
            self.expect("{")?;
            return Ok(ItemKind::Crc(self.named_values()?));
        }
        let (mut base, mut parameters) = (None, Vec::new());
        if keyword != "struct" {
            if !self.eat(":") {
                return Err(self.expected("`:` and an integer type"));
            }
            base = Some(self.ty()?);
        } else if self.eat("(") {
            parameters = self.list(")", |parser| {
                let head = parser.named_head()?;
                parser.expect(":")?;
                Ok((head, parser.ty()?))
            })?;
        }
        let attributes = self.attributes()?;
        let Some(base) = base.take_if(|_| keyword == "enum") else {
            return Ok(ItemKind::Record(Box::new(Record {
                base,
                parameters,
                attributes,
                members: self.members()?,
            })));
        };
        self.expect("{")?;
        let values = self.list("}", |parser| {
            Ok((parser.named_head()?, if parser.eat("=") { Some(parser.expression()?) } else { None }))
        })?;
        Ok(ItemKind::Enum(Box::new(Enum { base, attributes, values })))
    }

    fn named_head(&mut self) -> Checked<Head> {
        let head = self.head();
        Ok(Head { name: self.declared_name()?, ..head })
    }
}
