//! Layout files on disk, and the ready-made ones.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use delbin_core::{Code, Compilation, Loader, MAX_SOURCE, Source, Target};

use crate::Error;
use crate::error::Problem;

/// Reads a layout's text, and no more of it than the compiler accepts.
#[doc(hidden)]
pub fn read_source(name: &str, reader: impl Read) -> io::Result<Source> {
    let mut bytes = Vec::new();
    reader.take(MAX_SOURCE as u64 + 1).read_to_end(&mut bytes)?;
    let mut source = Source::decode(name, &bytes);
    if bytes.len() > MAX_SOURCE {
        // Decoding can shrink the text, and a file cut short must not pass for a whole one.
        source.text += &" ".repeat((MAX_SOURCE + 1).saturating_sub(source.text.len()));
    }
    Ok(source)
}

#[doc(hidden)]
pub fn builtin(name: &str) -> Result<Source, Error> {
    Source::builtin(name).ok_or_else(|| {
        let names = Source::builtin_names().collect::<Vec<_>>().join(", ");
        Problem::new(Code::FileNotFound, format!("there is no ready-made layout `{name}`"))
            .help(format!("there are: {names}"))
            .into()
    })
}

/// Compiles a layout that was read from `path`, or else has its imports in the working directory. Also
/// gives the files read.
#[doc(hidden)]
pub fn compile(source: Source, path: Option<&Path>) -> (Compilation, Vec<PathBuf>) {
    let mut files = Files::default();
    if let Some(path) = path {
        files.register(path, &source.name);
    }
    (delbin_core::compile_for(Target::Interpreter, source, &mut files, &[]), files.read)
}

#[derive(Default)]
struct Files {
    /// The name of each real path: the compiler takes two names for two files.
    names: HashMap<PathBuf, String>,
    paths: HashMap<String, PathBuf>,
    read: Vec<PathBuf>,
}

impl Files {
    fn register(&mut self, path: &Path, name: &str) -> String {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let register = || {
            self.paths.insert(name.to_owned(), path.to_owned());
            self.read.push(path.to_owned());
            name.to_owned()
        };
        self.names.entry(real).or_insert_with(register).clone()
    }
}

impl Loader for Files {
    fn load(&mut self, from: &Source, path: &str) -> io::Result<Source> {
        let folder = self.paths.get(&from.name).and_then(|from| from.parent());
        let path = folder.unwrap_or(Path::new("")).join(path);
        // Opening a pipe could wait for ever.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        read_source(&self.register(&path, &path.to_string_lossy()), File::open(&path)?)
    }
}
