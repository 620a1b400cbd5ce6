//! Files of variables: `.env` and TOML.

use std::fs::File;
use std::path::Path;

use delbin_core::{Code, MAX_SOURCE, Source};
use delbin_interpreter::__private::{Problem, read_source};
use delbin_interpreter::Error;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use crate::flag_values::Pair;
use crate::lists::rows::{Mistake, Row, plain_text, refuse};

/// The arrays of a TOML file by name, each with the byte where it starts.
type Tables = Vec<(String, (usize, Vec<Row>))>;

/// The variables of a file, in order, each as the text that `--env` would take; and its lists.
pub fn read(path: &Path) -> Result<(Source, Vec<Pair>, Tables), Error> {
    let name = path.to_string_lossy();
    let source = match &*name {
        "-" => read_source("<stdin>", crate::input::standard_input()?),
        _ => File::open(path).and_then(|file| read_source(&name, file)),
    };
    let source = source.map_err(|error| Problem::io(&name, false, &error))?;
    if source.text.len() > MAX_SOURCE {
        return Err(Problem::new(Code::Limit, format!("{name} is larger than 4 MiB")).into());
    }
    let is_toml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let mut tables = Vec::new();
    let variables = parse(&source, is_toml, &mut tables).map_err(|mistake| refuse(&source, mistake))?;
    Ok((source, variables, tables))
}

fn parse(source: &Source, is_toml: bool, tables: &mut Tables) -> Result<Vec<Pair>, Mistake> {
    let text = plain_text(&source.text)?;
    let found = if is_toml { from_toml(text, tables)? } else { from_dotenv(text)? };
    let checked =
        found.into_iter().map(|(at, (name, value))| match source.replaced && value.contains('\u{FFFD}') {
            true => Err((at, format!("the value of {name} is not UTF-8; save the file as UTF-8"))),
            false => Ok((name, value)),
        });
    checked.collect()
}

fn from_toml(text: &str, tables: &mut Tables) -> Result<Vec<(usize, Pair)>, Mistake> {
    let table =
        DeTable::parse(text).map_err(|error| (error.span().unwrap_or(0..0).start, error.message().into()))?;
    let single = |name: &Spanned<DeString>, value: &Spanned<DeValue>, advice: &str| {
        let name = name.get_ref().to_string();
        match value.get_ref() {
            DeValue::String(string) => Ok((name, string.to_string())),
            DeValue::Array(_) | DeValue::Table(_) => {
                Err((value.span().start, format!("{name} is not a single value{advice}")))
            }
            // As written, so that `1.10` stays `1.10` for a `str`.
            _ => Ok((name, text[value.span()].to_owned())),
        }
    };
    let mut variables = Vec::new();
    for (name, value) in table.get_ref() {
        let at = value.span().start;
        let items = value.get_ref().as_array().and_then(|items| {
            items
                .iter()
                .map(|it| Some((it.span().start, it.get_ref().as_table()?)))
                .collect::<Option<Vec<_>>>()
        });
        let Some(items) = items else {
            let advice = "; write each variable at the top level, and each item under [[LIST]]";
            variables.push((at, single(name, value, advice)?));
            continue;
        };
        let rows = items.into_iter().map(|(at, item)| {
            Ok((at, item.iter().map(|(name, value)| single(name, value, "")).collect::<Result<_, _>>()?))
        });
        tables.push((name.get_ref().to_string(), (at, rows.collect::<Result<_, Mistake>>()?)));
    }
    Ok(variables)
}

fn from_dotenv(text: &str) -> Result<Vec<(usize, Pair)>, Mistake> {
    let mut variables = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        let at = text.len() - rest.len();
        if rest.is_empty() {
            return Ok(variables);
        } else if rest.starts_with('#') {
            rest = line_end(rest).1;
        } else {
            let (variable, after) = assignment(rest).map_err(|why| (at, why))?;
            variables.push((at, variable));
            rest = after;
        }
    }
}

fn line_end(text: &str) -> (&str, &str) {
    text.split_at(text.find('\n').unwrap_or(text.len()))
}

/// Reads `NAME=VALUE` at the start of the text, and gives what follows it.
fn assignment(text: &str) -> Result<(Pair, &str), String> {
    let Some((left, unquoted)) = line_end(text).0.split_once('=') else {
        return Err("expected NAME=VALUE (a TOML file needs the extension .toml)".into());
    };
    let name = match left.split_whitespace().collect::<Vec<_>>()[..] {
        [name] | ["export", name] if name.chars().all(|c| c.is_ascii_alphanumeric() || "_.-".contains(c)) => {
            name
        }
        _ => return Err(format!("`{}` is not a variable's name", left.trim())),
    };
    let right = &text[left.len() + 1..];
    let (value, expands, rest) = match unquoted.trim_start().chars().next() {
        Some(quote @ ('"' | '\'')) => {
            let (value, rest) = quoted(&right.trim_start()[1..], quote)
                .ok_or_else(|| format!("the value of {name} has no closing {quote}"))?;
            let (tail, after) = line_end(rest);
            if !tail.trim().is_empty() && !tail.trim().starts_with('#') {
                return Err(format!("the value of {name} goes on after its closing {quote}"));
            }
            (value, quote == '"' && refers(&right[..right.len() - rest.len()]), after)
        }
        Some('“' | '”' | '‘' | '’') => {
            return Err(format!("the value of {name} has curly quotes; write \" or '"));
        }
        _ => {
            let comment = [" #", "\t#"].iter().filter_map(|start| unquoted.find(start)).min();
            let value = unquoted[..comment.unwrap_or(unquoted.len())].trim();
            (value.to_owned(), refers(value), &right[unquoted.len()..])
        }
    };
    if expands {
        return Err(format!(
            "the value of {name} has a `$`, and nothing is expanded here; for plain text use '...'"
        ));
    }
    Ok(((name.to_owned(), value), rest))
}

/// Whether a shell would put something else in the place of a part of the text.
fn refers(text: &str) -> bool {
    let starts_reference =
        |after: &str| after.starts_with(|c: char| c.is_ascii_alphabetic() || "_{(".contains(c));
    text.replace("\\\\", "").replace("\\$", "").split('$').skip(1).any(starts_reference)
}

/// The text up to the closing quote, and what follows that. Only `"` knows escapes.
fn quoted(text: &str, quote: char) -> Option<(String, &str)> {
    let (mut value, mut chars) = (String::new(), text.chars());
    loop {
        match chars.next()? {
            c if c == quote => return Some((value, chars.as_str())),
            '\\' if quote == '"' => match chars.next()? {
                'n' => value.push('\n'),
                'r' => value.push('\r'),
                't' => value.push('\t'),
                c @ ('"' | '\\' | '$') => value.push(c),
                c => value.extend(['\\', c]),
            },
            c => value.push(c),
        }
    }
}
