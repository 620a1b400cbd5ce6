//! A file and all that it imports, parsed.

use std::collections::HashMap;
use std::io::ErrorKind;

use crate::diagnostic::{Checked, Sink};
use crate::source::{Loader, MAX_SOURCE, Source, Span};
use crate::syntax::{self, Expr, File, ItemKind, MAX_NESTING};

/// One for each source.
#[derive(Default)]
pub(crate) struct Module {
    pub file: File,
    /// What it was first imported as.
    pub name: Option<String>,
    /// The source that each import names, by the import's index among the items.
    pub imports: HashMap<usize, usize>,
}

#[derive(Default)]
pub(crate) struct Loaded {
    pub sources: Vec<Source>,
    pub modules: Vec<Module>,
    /// The variables that have their values already.
    pub fixed: Vec<(String, Expr)>,
}

struct Loading<'a> {
    loaded: Loaded,
    loader: &'a mut dyn Loader,
    sink: &'a mut Sink,
    by_name: HashMap<String, usize>,
    /// The files being imported, outermost first.
    chain: Vec<usize>,
    bytes: usize,
}

pub(crate) fn load(
    source: Source,
    loader: &mut dyn Loader,
    fixed: &[(String, Source)],
    sink: &mut Sink,
) -> Loaded {
    let loaded = Loaded::default();
    let mut loading = Loading { loaded, loader, sink, by_name: HashMap::new(), chain: Vec::new(), bytes: 0 };
    let first = loading.add(source, None);
    for (name, value) in fixed {
        let file = loading.add(value.clone(), None);
        loading.loaded.fixed.push((name.clone(), syntax::parse_expression(value, file as u32, loading.sink)));
    }
    loading.by_name.insert(loading.loaded.sources[first].name.clone(), first);
    loading.parse(first, Span::default());
    loading.loaded
}

impl Loading<'_> {
    fn add(&mut self, source: Source, name: Option<String>) -> usize {
        self.bytes += source.text.len();
        self.loaded.sources.push(source);
        self.loaded.modules.push(Module { name, ..Module::default() });
        self.loaded.sources.len() - 1
    }

    fn parse(&mut self, index: usize, import: Span) {
        if self.bytes > MAX_SOURCE {
            report!(self.sink, Limit, import, "a layout and its imports may have 4 MiB of text");
            self.loaded.modules[index].file.incomplete = true;
            return;
        }
        let file = syntax::parse_file(&self.loaded.sources[index], index as u32, self.sink);
        self.chain.push(index);
        for (position, item) in file.items.iter().enumerate() {
            if let ItemKind::Import(path, span) = &item.kind
                && let Ok(imported) = self.import(index, path, *span, &item.head.name.text)
            {
                self.loaded.modules[index].imports.insert(position, imported);
            }
        }
        self.chain.pop();
        self.loaded.modules[index].file = file;
    }

    fn import(&mut self, from: usize, path: &str, span: Span, name: &str) -> Checked<usize> {
        if self.chain.len() > MAX_NESTING || self.bytes > MAX_SOURCE {
            refuse!(self.sink, Limit, span, "imports may nest 64 deep, and have 4 MiB of text");
        }
        let shown = path.escape_debug();
        let source = match path.strip_prefix("builtin:") {
            Some(builtin) => Source::builtin(builtin).ok_or_else(|| ErrorKind::NotFound.into()),
            None => self.loader.load(&self.loaded.sources[from], path),
        };
        let source = source.map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                report!(self.sink, FileNotFound, span, "cannot find `{shown}`")
            }
            _ => report!(self.sink, FileNotReadable, span, "cannot read `{shown}`: {error}"),
        })?;
        match self.by_name.get(&source.name) {
            Some(known) if self.chain.contains(known) => {
                let cycle = self.chain.iter().skip_while(|file| *file != known).chain([known]);
                let names: Vec<&str> = cycle.map(|file| &*self.loaded.sources[*file].name).collect();
                refuse!(self.sink, Cycle, span, format!("imports form a cycle: {}", names.join(" -> ")))
            }
            Some(known) => Ok(*known),
            None => {
                self.by_name.insert(source.name.clone(), self.loaded.sources.len());
                let index = self.add(source, Some(name.to_owned()));
                self.parse(index, span);
                Ok(index)
            }
        }
    }
}
