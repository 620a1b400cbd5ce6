//! The command, in a folder of its own.

use std::collections::BTreeMap;

use delbin_laws::{Datum, Outcome, Random, Sample, Way};
use serde_json::Value;

use crate::support::{Folder, Run};

pub struct Command {
    /// It holds the layout as `l.delbin`.
    pub folder: Folder,
}

impl Command {
    pub fn open(_: u64, random: &Random) -> Self {
        Self { folder: Folder::with_layout(&random.source) }
    }

    /// Writes the inputs to `l.env` and `NAME.bin`, and gives the options that name those.
    pub fn options(&self, inputs: &Sample) -> String {
        let (mut options, mut variables) = ("--env-file l.env".to_owned(), String::new());
        for (name, value) in &inputs.0 {
            match value {
                Datum::Bytes(bytes) => {
                    self.folder.write(&format!("{name}.bin"), bytes);
                    options += &format!(" --section {name}={name}.bin");
                }
                Datum::Items(items) => {
                    let rows = items.iter().enumerate().map(|(index, item)| {
                        self.folder.write(&format!("{name}-{index}.bin"), &item.data);
                        format!("{},{},{name}-{index}.bin\n", item.id, item.name)
                    });
                    self.folder
                        .write(&format!("{name}.csv"), format!("id,name,data\n{}", String::from_iter(rows)));
                    options += &format!(" --list {name}={name}.csv");
                }
                Datum::Number(number) if name.starts_with("@address(") => {
                    options += &format!(" --section-address {}={number}", &name[9..name.len() - 1]);
                }
                Datum::Text(text) => variables += &format!("{name}=\"{}\"\n", text.replace("\r\n", "\\r\\n")),
                Datum::Number(number) => variables += &format!("{name}={number}\n"),
            }
        }
        self.folder.write("l.env", variables);
        options
    }

    /// Runs `build` with more options.
    pub fn building(&self, inputs: &Sample, more: &str) -> Run {
        self.folder.delbin(&format!("build l.delbin {} {more}", self.options(inputs)))
    }

    /// Runs a subcommand, which may have options, on the image as `image.bin`.
    pub fn reading(&self, call: &str, image: &[u8], inputs: &Sample) -> Run {
        self.folder
            .write("image.bin", image)
            .delbin(&format!("{call} l.delbin image.bin {}", self.options(inputs)))
    }

    fn change(&self, image: &[u8], inputs: &Sample, more: &str) -> Outcome<Vec<u8>> {
        let outcome = accepted(self.reading(&format!("seal -o image.bin {more}"), image, inputs));
        let bytes = self.folder.read("image.bin");
        assert!(outcome.is_ok() || bytes == image, "`seal {more}` is refused, and changes the file");
        outcome.map(|_| bytes)
    }
}

/// A refusal is an error with a code: not a crash, and not a mistake in the call.
pub fn accepted(run: Run) -> Outcome<Run> {
    if run.status == Some(0) { Ok(run) } else { Err(run.fails("E0").errors) }
}

/// The lines that start a warning, other than for a `@warn` unless `asked`.
pub fn warnings(run: &Run, asked: bool) -> Vec<String> {
    let lines = run.errors.lines().filter(|line| line.starts_with("warning"));
    lines.filter(|line| asked || !line.contains("W06004")).map(String::from).collect()
}

fn flatten(path: String, value: Value, all: &mut BTreeMap<String, String>) {
    let dot = if path.is_empty() { "" } else { "." };
    match value {
        Value::Object(members) => {
            members.into_iter().for_each(|(name, it)| flatten(format!("{path}{dot}{name}"), it, all))
        }
        Value::Array(values) => values
            .into_iter()
            .enumerate()
            .for_each(|(index, it)| flatten(format!("{path}[{index}]"), it, all)),
        _ => _ = all.insert(path, value.to_string().replace('"', "")),
    }
}

impl Way for Command {
    fn build(&self, inputs: &Sample) -> Outcome<Vec<u8>> {
        self.folder.write("built.bin", [0xC3; 4096]);
        accepted(self.building(inputs, "-o built.bin")).map(|_| self.folder.read("built.bin"))
    }

    fn warnings(&self, inputs: &Sample) -> Outcome<Vec<String>> {
        accepted(self.building(inputs, "--lossy")).map(|run| warnings(&run, true))
    }

    fn verify(&self, image: &[u8], inputs: &Sample) -> Outcome<()> {
        accepted(self.reading("verify", image, inputs)).map(drop)
    }

    fn read(&self, image: &[u8], inputs: &Sample) -> BTreeMap<String, String> {
        // `serde_json` rounds an integer past 64 bits, unless it is in quotes.
        let quoted = |line: &str| match line.trim_end_matches(',').rsplit_once(": ") {
            Some((key, number)) if number.parse::<i128>().is_ok() => {
                format!("{key}: \"{number}\"{}", if line.ends_with(',') { "," } else { "" })
            }
            _ => line.into(),
        };
        let text: String =
            self.reading("inspect --json", image, inputs).ok().text().lines().map(quoted).collect();
        let mut all = BTreeMap::new();
        flatten(String::new(), serde_json::from_str::<Value>(&text).unwrap()["fields"].take(), &mut all);
        all
    }

    fn seal(&self, image: &[u8], inputs: &Sample) -> Outcome<Vec<u8>> {
        self.change(image, inputs, "")
    }

    fn set(&self, image: &[u8], inputs: &Sample, path: &str, value: &Datum) -> Outcome<Vec<u8>> {
        self.change(image, inputs, &format!("--set {path}={value}"))
    }
}
