//! `--item` and `--list`.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use crate::flag_values::{Pair, pair};

pub enum ListFlag {
    /// With its members.
    Item(Vec<Pair>),
    List(PathBuf),
}

/// Each flag with its list's name. A derive would lose their order, which is that of the items.
#[derive(Default)]
pub struct ListFlags(pub Vec<(String, ListFlag)>);

fn members(list: &str, text: &str) -> Result<ListFlag, clap::Error> {
    // No argument can hold a zero byte.
    let text = text.replace("\\,", "\0");
    let member = |part: &str| {
        let part = part.replace('\0', ",");
        pair(&part).map_err(|why| {
            let (list, part) = (crate::text::inert(list), crate::text::inert(&part));
            let why =
                format!("invalid member '{part}' for '--item {list}': {why}; a comma in a value is \\,\n");
            clap::Error::raw(clap::error::ErrorKind::ValueValidation, why)
        })
    };
    text.split_terminator(',').map(member).collect::<Result<_, _>>().map(ListFlag::Item)
}

impl Args for ListFlags {
    fn augment_args(command: Command) -> Command {
        let flag = |name| Arg::new(name).long(name).action(ArgAction::Append);
        let item = flag("item").num_args(2).value_names(["LIST", "MEMBER=VALUE,.."]);
        let list = flag("list").value_name("LIST=FILE").value_parser(pair).value_hint(ValueHint::FilePath);
        command
            .arg(item.help("Add an item to a list. A section is a file, and \\, is a comma"))
            .arg(list.help("Add items from CSV, JSON, name=value lines, or an ELF, HEX or S-record file"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ListFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let places = |flag| matches.indices_of(flag).into_iter().flatten();
        let words = Vec::from_iter(matches.get_many::<String>("item").into_iter().flatten());
        let mut flags = Vec::new();
        for (place, [list, text]) in places("item").step_by(2).zip(words.as_chunks().0) {
            flags.push((place, (list.to_string(), members(list, text)?)));
        }
        let lists = matches.get_many::<Pair>("list").into_iter().flatten();
        flags.extend(
            places("list").zip(lists.map(|(list, file)| (list.clone(), ListFlag::List(file.into())))),
        );
        flags.sort_by_key(|(place, _)| *place);
        Ok(Self(flags.into_iter().map(|(_, flag)| flag).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
