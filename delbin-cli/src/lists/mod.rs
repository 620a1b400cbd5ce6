//! The items of lists, from flags and files.

mod json;
mod pairs;
pub mod rows;
mod table;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use delbin_core::layout::{List, Type, VariableType};
use delbin_core::{Code, Layout, Source};
use delbin_interpreter::__private::Problem;
use delbin_interpreter::memory::Format;
use delbin_interpreter::{Error, Inputs, Item};

use self::rows::{MOST_ITEMS, Mistake, Row, plain_text, refuse, too_many};
use crate::arguments::Sources;
use crate::input::{Input, standard_input};
use crate::list_flags::ListFlag;
use crate::report::Reporter;

/// The largest file of items.
const MOST_TEXT: u64 = 64 << 20;

enum Value {
    Text(String),
    File(PathBuf),
    /// Addresses of one of the memory images.
    Run(usize, Range<u64>),
}

/// What messages call an item, and its members.
type Members = (String, Vec<(String, Value)>);

#[derive(Default)]
pub struct Lists {
    items: BTreeMap<String, Vec<Members>>,
    images: Vec<Input>,
    tables: Vec<PathBuf>,
}

/// The struct's list of that name.
pub fn find<'a>(layout: &'a Layout, ty: &Type, name: &str) -> Result<&'a List, Error> {
    let lists = Vec::from_iter(ty.variables.iter().filter_map(|variable| match variable.ty {
        VariableType::List(list) if variable.asked => Some(&layout.lists[list]),
        _ => None,
    }));
    let names = Vec::from_iter(lists.iter().map(|list| &*list.item.name));
    lists.iter().copied().find(|list| list.item.name == name).ok_or_else(|| {
        let problem = Problem::new(Code::UnknownName, format!("{} has no list `{name}`", ty.item.name));
        let help = (!names.is_empty()).then(|| format!("it has: {}", names.join(", ")));
        Problem { help, ..problem }.suggest(name, names).into()
    })
}

fn has(list: &List, name: &str, is_section: bool) -> bool {
    list.members.iter().any(|it| it.item.name == name && it.is_section == is_section)
}

fn takes_segments(list: &List) -> bool {
    has(list, "address", false) && has(list, "data", true)
}

impl Lists {
    pub fn add(
        &mut self,
        list: &List,
        flag: &ListFlag,
        sources: &Sources,
        reporter: &Reporter,
    ) -> Result<(), Error> {
        let path = match flag {
            ListFlag::List(path) => path,
            ListFlag::Item(cells) => {
                let number = self.items.get(&list.item.name).map_or(0, Vec::len);
                let source = format!("{}[{number}]", list.item.name);
                return self.extend(list, [item(list, source, cells.clone(), Path::new(""), reporter)]);
            }
        };
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        if extension == "toml" {
            let problem =
                Problem::new(Code::InvalidArgument, format!("--list cannot read {}", path.display()));
            return Err(problem.help("give a TOML file with --env-file").into());
        } else if !is_table(&extension) && takes_segments(list) {
            return self.add_segments(list, path, sources, reporter);
        }
        if let Some(crop) = sources.crop.iter().find(|it| it.section.as_ref() == Some(&list.item.name)) {
            let why = format!("--crop {}: {} is no memory image", crop.text, path.display());
            return Err(Problem::new(Code::InvalidArgument, why).into());
        }
        let source = read_text(path)?;
        let warn = |why: &str| reporter.warning(&format!("{}: {why}", source.name), None);
        let rows =
            read_rows(&source.text, &extension, list, warn).map_err(|mistake| refuse(&source, mistake))?;
        self.add_rows(list, path, &source, rows, reporter)
    }

    /// Adds the items that were read from a file. Their sections are relative to it.
    pub fn add_rows(
        &mut self,
        list: &List,
        path: &Path,
        source: &Source,
        rows: Vec<Row>,
        reporter: &Reporter,
    ) -> Result<(), Error> {
        for (at, cells) in rows.iter().filter(|_| source.replaced) {
            if let Some((name, _)) =
                cells.iter().find(|(name, value)| (name.clone() + value).contains('\u{FFFD}'))
            {
                return Err(refuse(source, (*at, format!("{name} is not UTF-8; save the file as UTF-8"))));
            }
        }
        self.tables.push(path.to_owned());
        // A pipe, such as /dev/fd/63, has no folder of its own.
        let folder = path.parent().filter(|_| path.is_file()).unwrap_or(Path::new(""));
        let (mut line, mut counted) = (1, 0);
        let items = rows.into_iter().map(|(at, cells)| {
            line += source.text[std::mem::replace(&mut counted, at)..at].matches('\n').count();
            item(list, format!("{}:{line}", source.name), cells, folder, reporter)
        });
        self.extend(list, items)
    }

    fn add_segments(
        &mut self,
        list: &List,
        path: &Path,
        sources: &Sources,
        reporter: &Reporter,
    ) -> Result<(), Error> {
        let (name, image) = (&list.item.name, Input::open(path, Some(&list.item.name), sources, reporter)?);
        if image.address().is_none() {
            let why = format!("--list {name}: {} is raw, so it has no addresses", image.name());
            let help =
                format!("give --item {name} address=ADDRESS,data={}; a table is .csv or .json", image.name());
            return Err(Problem::new(Code::InvalidArgument, why).help(help).into());
        }
        let (file, index, runs) = (image.name(), self.images.len(), image.memory.ranges(image.span.clone()));
        self.images.push(image);
        let segment = |run: Range<u64>| {
            let address = format!("{:#010X}", run.start);
            let source = format!("{file} at {address}");
            (source, vec![("address".into(), Value::Text(address)), ("data".into(), Value::Run(index, run))])
        };
        self.extend(list, runs.into_iter().map(segment))
    }

    fn extend(&mut self, list: &List, more: impl IntoIterator<Item = Members>) -> Result<(), Error> {
        let items = self.items.entry(list.item.name.clone()).or_default();
        items.extend(more.into_iter().take(MOST_ITEMS + 1));
        let above = items.get(MOST_ITEMS).map(|(source, _)| format!("{source}: {}", too_many()));
        above.map_or(Ok(()), |why| Err(Problem::new(Code::Limit, why).into()))
    }

    /// Every file that a list or an item comes from.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let members = self.items.values().flatten().flat_map(|(_, members)| members);
        let sections =
            members.filter_map(|(_, value)| if let Value::File(path) = value { Some(path) } else { None });
        self.tables.iter().chain(self.images.iter().map(|image| &image.path)).chain(sections)
    }

    pub fn give<'a>(&'a self, inputs: Inputs<'a>) -> Inputs<'a> {
        let item = |(source, members): &'a Members| {
            members.iter().fold(Item::new().source(source), |item, (name, value)| match value {
                Value::Text(text) => item.value(name, text),
                Value::File(path) => item.section_file(name, path),
                Value::Run(image, run) => {
                    item.section_reader(name, self.images[*image].memory.view(run.clone(), 0))
                }
            })
        };
        self.items.iter().fold(inputs, |inputs, (name, items)| inputs.list(name, items.iter().map(item)))
    }
}

/// Reads the text of a list file as its extension says, or else by its look.
pub fn read_rows(text: &str, extension: &str, list: &List, warn: impl Fn(&str)) -> Result<Vec<Row>, Mistake> {
    let text = plain_text(text)?;
    if extension == "json" || !is_table(extension) && text.trim_start().starts_with('[') {
        json::read(text)
    } else if !is_table(extension) && has(list, "name", false) && has(list, "value", false) {
        if text.trim().is_empty() {
            warn("the file is empty");
        }
        pairs::read(text)
    } else {
        table::read(text, list, warn)
    }
}

fn is_table(extension: &str) -> bool {
    matches!(extension, "csv" | "tsv" | "json")
}

fn item(
    list: &List,
    source: String,
    cells: Vec<(String, String)>,
    folder: &Path,
    reporter: &Reporter,
) -> Members {
    let value = |(name, text): (String, String)| {
        if !has(list, &name, true) {
            return (name, Value::Text(text));
        }
        // An archive may hold an ELF file, but memory hardly does.
        let path = folder.join(text.strip_prefix("raw:").unwrap_or(&text));
        if takes_segments(list) && !text.starts_with("raw:") && is_memory_image(&path) {
            let help =
                format!("--list {}={text} reads what it loads; raw:{text} is the file", list.item.name);
            reporter
                .warning(&format!("{source}: {text} has addresses, but is read as raw bytes"), Some(help));
        }
        (name, Value::File(path))
    };
    let members = cells.into_iter().map(value).collect();
    (source, members)
}

fn is_memory_image(path: &Path) -> bool {
    let by_content = || File::open(path.is_file().then_some(path)?).and_then(Format::of_content).ok();
    Format::of_name(path).or_else(by_content).is_some_and(|format| format != Format::Raw)
}

fn read_text(path: &Path) -> Result<Source, Error> {
    let (name, mut bytes) = (path.to_string_lossy(), Vec::new());
    let mut read = |file: &mut dyn Read| file.take(MOST_TEXT + 1).read_to_end(&mut bytes);
    let (name, len) = match &*name {
        "-" => ("<stdin>", read(&mut standard_input()?)),
        name => (name, File::open(path).and_then(|mut file| read(&mut file))),
    };
    if len.map_err(|error| Problem::io(name, false, &error))? as u64 > MOST_TEXT {
        return Err(Problem::new(Code::Limit, format!("{name} is larger than 64 MiB")).into());
    }
    Ok(Source::decode(name, &bytes))
}
