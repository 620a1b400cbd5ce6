//! Syntax trees to [`Items`]. Each item is checked when it is first needed.
//!
//! A struct goes through `tree`, `variables`, `bind`, `infer_constants`, `settle` and `export`.

mod attributes;
mod bind;
mod bits;
mod builder;
mod catalogue;
mod export;
mod field_count;
mod items;
mod lists;
mod names;
mod record;
mod scalar;
mod settle;
mod tree;
mod variables;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use builder::Builder;
use names::{ItemKey, Names};

use crate::budget::Budget;
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, Sink};
use crate::layout::{Constant, Crc, Enum, EnumId, Inherited, Item, List, ListId, Range, Table, Type, TypeId};
use crate::load::Loaded;
use crate::lower::{Unit, Work};
use crate::model::Target;
use crate::source::Span;
use crate::syntax::{Head, ItemKind, MAX_NESTING, Record};

pub(crate) struct Items {
    pub types: Table<TypeId, Type>,
    pub units: Table<TypeId, Unit>,
    pub enums: Table<EnumId, Enum>,
    pub lists: Table<ListId, List>,
    pub constants: Vec<Constant>,
    pub main: Option<TypeId>,
    /// What checking has left.
    pub budget: Budget,
}

/// Answers that are worked out once.
type Memo<K, T> = HashMap<K, Checked<T>>;

struct Checker<'a> {
    loaded: &'a Loaded,
    target: Target,
    sink: &'a mut Sink,
    names: Vec<Names<'a>>,
    constants: Memo<ItemKey, bind::Binding>,
    crcs: Memo<ItemKey, Crc>,
    enum_ids: Memo<ItemKey, EnumId>,
    list_ids: Memo<ItemKey, ListId>,
    lists: Table<ListId, List>,
    type_ids: Memo<(ItemKey, Option<Inherited>), TypeId>,
    enums: Table<EnumId, Enum>,
    /// For each enum that is closed: its values.
    enum_ranges: Table<EnumId, Option<Arc<[Range]>>>,
    /// The value of each name of each enum.
    enum_values: HashMap<(EnumId, &'a str), crate::layout::Int>,
    /// The values so far of the enums being checked.
    earlier_values: HashMap<(ItemKey, &'a str), crate::layout::Int>,
    types: Table<TypeId, Type>,
    units: Table<TypeId, Unit>,
    /// The items being checked, outermost first.
    chain: Vec<ItemKey>,
    /// The initializers from which reading takes a variable or a section.
    relied_on: HashSet<Span>,
    fixed_used: HashSet<&'a str>,
    /// The structs that were checked after an error, whose sizes may be unknown for that reason.
    flawed: HashSet<ItemKey>,
    /// How deep the expressions being bound are, through `let` and `const` too.
    depth: usize,
    budget: Budget,
}

pub(crate) fn check(loaded: &Loaded, target: Target, sink: &mut Sink) -> Items {
    let names = loaded.modules.iter().map(|module| Names::collect(module, sink)).collect();
    let mut checker = Checker {
        loaded,
        target,
        sink,
        names,
        constants: Memo::new(),
        crcs: Memo::new(),
        enum_ids: Memo::new(),
        list_ids: Memo::new(),
        lists: Table::default(),
        type_ids: Memo::new(),
        enums: Table::default(),
        enum_ranges: Table::default(),
        enum_values: HashMap::new(),
        earlier_values: HashMap::new(),
        types: Table::default(),
        units: Table::default(),
        chain: Vec::new(),
        relied_on: HashSet::new(),
        fixed_used: HashSet::new(),
        flawed: HashSet::new(),
        depth: 0,
        budget: Budget::default(),
    };
    let (mut constants, mut main) = (Vec::new(), None);
    let text: usize = loaded.sources.iter().map(|source| source.text.len()).sum();
    let affordable = checker
        .budget
        .spend_bytes(12 * text, Span::default(), checker.sink)
        .and_then(|()| checker.count_fields());
    for (file, module) in loaded.modules.iter().enumerate().filter(|_| affordable.is_ok()) {
        checker.check_directives(file);
        for (index, item) in module.file.items.iter().enumerate() {
            let key = ItemKey { file, index };
            match &item.kind {
                _ if checker.sink.is_full() => break,
                ItemKind::Const(_) => constants.extend(checker.exported_constant(key)),
                ItemKind::Env(..) => _ = checker.declared_variable(key),
                ItemKind::Section(_) => _ = checker.declared_section(key),
                ItemKind::List(..) => _ = checker.list_id(key),
                ItemKind::Key(_) => _ = checker.declared_key(key),
                ItemKind::Crc(_) => _ = checker.crc(key, item.head.name.span),
                ItemKind::Enum(_) => _ = checker.enum_id(key, item.head.name.span),
                ItemKind::Record(record) => {
                    let id = checker.type_id(key, None, item.head.name.span).ok();
                    main = id.filter(|_| file == 0 && record.base.is_none()).or(main);
                }
                ItemKind::Import(..) | ItemKind::Broken => {}
            }
        }
    }
    checker.check_fixed_are_used();
    let Checker { types, units, enums, lists, budget, .. } = checker;
    Items { types, units, enums, lists, constants, main, budget }
}

impl<'a> Checker<'a> {
    fn item(&self, key: ItemKey) -> &'a crate::syntax::Item {
        &self.loaded.modules[key.file].file.items[key.index]
    }

    /// The text at a span, on one line.
    fn text(&self, span: Span) -> String {
        const SHOWN: usize = 200;
        let text = &self.loaded.sources[span.file as usize].text[span.range()];
        let shown: String = text.chars().take(SHOWN).collect();
        let lines: Vec<&str> = shown.lines().map(str::trim).collect();
        lines.join(" ") + if shown.len() < text.len() { "..." } else { "" }
    }

    fn described(&self, head: &Head, file: usize) -> Item {
        Item {
            name: head.name.text.to_string(),
            module: self.loaded.modules[file].name.clone(),
            docs: head.docs.clone(),
            visibility: head.visibility.clone(),
            is_ordered: head.is_ordered,
            span: head.name.span,
        }
    }

    /// Works out something about an item once. `used_at` is where a cycle through it is reported.
    fn once<K: std::hash::Hash + Eq + Copy, T: Clone>(
        &mut self,
        (key, item, used_at): (K, ItemKey, Span),
        memo: fn(&mut Self) -> &mut Memo<K, T>,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if let Some(known) = memo(self).get(&key) {
            return known.clone();
        }
        if let Some(start) = self.chain.iter().position(|outer| *outer == item) {
            let cycle = self.chain[start..].iter().chain([&item]);
            let names: Vec<&str> = cycle.map(|key| &*self.item(*key).head.name.text).collect();
            let message = format!("`{}` depends on itself: {}", names[0], names.join(" -> "));
            refuse!(self.sink, Cycle, used_at, message);
        }
        if self.chain.len() > MAX_NESTING {
            refuse!(self.sink, Limit, used_at, "items depend on each other more than 64 deep");
        }
        self.chain.push(item);
        let answer = work(self);
        self.chain.pop();
        memo(self).insert(key, answer.clone());
        answer
    }

    fn record(&self, key: ItemKey) -> Checked<&'a Record> {
        if let ItemKind::Record(record) = &self.item(key).kind { Ok(record) } else { Err(Reported) }
    }

    /// Checks a struct or `bits` by itself.
    fn type_id(&mut self, key: ItemKey, inherited: Option<Inherited>, used_at: Span) -> Checked<TypeId> {
        let work = |checker: &mut Self| {
            let mut builder = Builder::new(checker, key.file);
            builder.checker.budget.spend_bytes(size_of::<Type>() * 8, used_at, builder.checker.sink)?;
            builder.grow(key, inherited)?;
            builder.infer_variables();
            builder.bind();
            let mut unit = Unit { model: std::mem::take(&mut builder.model), ..Unit::default() };
            let size = builder.checker.lower(|work| unit.infer_constants(work));
            builder.model = unit.model;
            builder.settle();
            builder.export(key, inherited, size?)
        };
        self.once(((key, inherited), key, used_at), |checker| &mut checker.type_ids, work)
    }

    fn lower<T>(&mut self, lower: impl FnOnce(&Work) -> T) -> T {
        let work = Work::new(std::mem::take(self.sink), self.budget.clone());
        let lowered = lower(&work);
        (*self.sink, self.budget) = (work.sink.take(), work.budget.take());
        lowered
    }

    fn check_fixed_are_used(&mut self) {
        let loaded = self.loaded;
        let complete = self.sink.errors == 0;
        for (index, (name, value)) in loaded.fixed.iter().enumerate() {
            if loaded.fixed[..index].iter().any(|(earlier, _)| earlier == name) {
                report!(self.sink, Duplicate, value.span, "`{name}` is given twice");
            } else if complete && !self.fixed_used.contains(&**name) {
                let known =
                    self.types.iter().flat_map(|ty| ty.variables.iter()).map(|variable| &*variable.item.name);
                let message = format!("the layout has no variable `{name}`");
                self.sink
                    .report(Diagnostic::new(Code::UnknownVariable, value.span, message).suggest(name, known));
            }
        }
    }
}
