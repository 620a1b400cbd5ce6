//! Finding items by name.

use std::collections::HashMap;

use super::Checker;
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, Sink};
use crate::load::Module;
use crate::syntax::{Expr, ExprKind, ItemKind, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ItemKey {
    pub file: usize,
    pub index: usize,
}

/// The names that a file declares, each with its item's index.
#[derive(Default)]
pub(super) struct Names<'a> {
    pub items: HashMap<&'a str, usize>,
    pub variables: HashMap<&'a str, usize>,
    pub sections: HashMap<&'a str, usize>,
    pub endian: Option<&'a Expr>,
    pub fill: Option<&'a Expr>,
}

impl<'a> Names<'a> {
    pub fn collect(module: &'a Module, sink: &mut Sink) -> Self {
        let mut names = Self::default();
        for (index, item) in module.file.items.iter().enumerate() {
            let table = match item.kind {
                ItemKind::Env(..) => &mut names.variables,
                ItemKind::Section(_) => &mut names.sections,
                _ => &mut names.items,
            };
            let name = &item.head.name;
            if *table.entry(&name.text).or_insert(index) != index && !matches!(item.kind, ItemKind::Broken) {
                twice(name, sink);
            }
            let is_type = matches!(item.kind, ItemKind::Enum(_) | ItemKind::Record(_));
            if is_type && super::scalar::is_built_in(&name.text) {
                report!(sink, Syntax, name.span, format!("`{}` is a built-in type already", name.text));
            }
        }
        for directive in &module.file.directives {
            let name = &directive.name;
            let slot = match &*name.text {
                "endian" => &mut names.endian,
                "fill" => &mut names.fill,
                other => {
                    let unknown = Diagnostic::new(
                        Code::UnknownFunction,
                        name.span,
                        format!("unknown directive `@{other}`"),
                    );
                    sink.report(
                        unknown
                            .help("a file may set `@endian` and `@fill`")
                            .suggest(other, ["endian", "fill"]),
                    );
                    continue;
                }
            };
            if slot.replace(&directive.arguments[0]).is_some() {
                report!(sink, Duplicate, name.span, format!("`@{}` is set twice", name.text));
            }
        }
        names
    }
}

pub(super) fn twice(name: &Name, sink: &mut Sink) -> Reported {
    report!(sink, Duplicate, name.span, format!("the name `{}` is used twice", name.text))
}

impl<'a> Checker<'a> {
    pub fn find_item(&self, file: usize, name: &str) -> Option<ItemKey> {
        self.names[file].items.get(name).map(|index| ItemKey { file, index: *index })
    }

    /// The item that a path names, if there is one. Nothing is reported.
    pub fn find_path(&self, mut file: usize, path: &[Name]) -> Option<ItemKey> {
        let (last, modules) = path.split_last()?;
        for module in modules {
            file = *self.loaded.modules[file].imports.get(&self.find_item(file, &module.text)?.index)?;
        }
        self.find_item(file, &last.text)
    }

    pub fn item_at(&self, file: usize, expr: &Expr) -> Option<ItemKey> {
        if let ExprKind::Path(path) = &expr.kind { self.find_path(file, path) } else { None }
    }

    /// Follows imports to the item that a path names, and gives the rest of the path. `what` is what was
    /// looked for, and `others` are names outside the items that would have done.
    pub fn resolve<'p>(
        &mut self,
        mut file: usize,
        path: &'p [Name],
        what: &str,
        others: &[&str],
    ) -> Checked<(ItemKey, &'p [Name])> {
        for (position, name) in path.iter().enumerate() {
            let Some(key) = self.find_item(file, &name.text) else {
                return Err(self.unknown(file, name, what, others));
            };
            match self.item(key).kind {
                ItemKind::Broken => break,
                ItemKind::Import(..) if position + 1 < path.len() => {
                    file = *self.loaded.modules[file].imports.get(&key.index).ok_or(Reported)?;
                }
                _ => return Ok((key, &path[position + 1..])),
            }
        }
        Err(Reported)
    }

    fn unknown(&mut self, file: usize, name: &Name, what: &str, others: &[&str]) -> Reported {
        if self.loaded.modules[file].file.incomplete {
            return Reported;
        }
        let text = &name.text;
        let mut unknown = Diagnostic::new(Code::UnknownName, name.span, format!("unknown {what} `{text}`"));
        if self.names[file].variables.contains_key(&**text) {
            unknown = unknown.help(format!("a variable is written `${{{text}}}`"));
        } else {
            let c_type = text.trim_end_matches("_t").replacen("uint", "u", 1).replacen("int", "i", 1);
            if what == "type" && super::scalar::is_built_in(&c_type) {
                return self.sink.report(unknown.help(format!("write `{c_type}`")));
            } else if what == "CRC" {
                unknown = unknown.help(format!("a name from the catalogue goes in quotes: `\"{text}\"`"));
            } else if &**text == "_" {
                unknown = unknown.help("give a length, or `..` to take the rest");
            } else if what == "name" && text.starts_with(char::is_uppercase) {
                unknown = unknown
                    .help(format!("declare `const {text} = ..;` in the layout, which cannot see Rust's constants, or write `${{{text}}}` for a variable"));
            } else if what == "name" {
                unknown = unknown.help(format!("a section's size is `@sizeof({text})`; a field of an outer struct comes in as a parameter"));
            }
            let items = self.loaded.modules[file].file.items.iter().map(|item| &*item.head.name.text);
            unknown = unknown.suggest(text, others.iter().copied().chain(items));
        }
        self.sink.report(unknown)
    }
}
