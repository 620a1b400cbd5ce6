//! Reading layout files, and having cargo watch them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use delbin_core::{Loader, MAX_SOURCE, Source};
use proc_macro2::TokenStream;
use quote::quote;

/// The files that one invocation has read.
pub struct Files {
    /// The folder of the user's Cargo.toml.
    root: PathBuf,
    /// The name of each file's source, and its real path.
    paths: Vec<(String, PathBuf)>,
    /// Each path as it was asked for, so that a link which is pointed elsewhere counts as a change.
    watched: Vec<PathBuf>,
    /// The environment variables that a path was made of.
    variables: Vec<String>,
}

impl Files {
    pub(crate) fn new() -> Self {
        Self::at(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| ".".into()).as_ref())
    }

    pub(crate) fn at(root: &Path) -> Self {
        let root = std::path::absolute(root).unwrap_or(root.into());
        Self { root, paths: Vec::new(), watched: Vec::new(), variables: Vec::new() }
    }

    /// What `env!` gives.
    pub(crate) fn variable(&mut self, name: String) -> Option<String> {
        if name == "CARGO_MANIFEST_DIR" {
            return self.root.to_str().map(String::from);
        }
        std::env::var(&name).ok().inspect(|_| self.variables.push(name))
    }

    /// Those read so far.
    pub fn paths(&self) -> &[PathBuf] {
        &self.watched
    }

    /// A relative `path` starts at the user's Cargo.toml.
    pub fn read(&mut self, path: &Path) -> io::Result<Source> {
        // In any encoding this is more text than the compiler takes, so it reports the limit.
        const ENOUGH: u64 = 4 * MAX_SOURCE as u64 + 8;
        let path = self.root.join(path);
        let real = path.canonicalize()?;
        if !real.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut bytes = Vec::new();
        File::open(&real)?.take(ENOUGH).read_to_end(&mut bytes)?;
        let name = real.strip_prefix(self.root.canonicalize()?).unwrap_or(&real).display().to_string();
        if bytes.len() as u64 != ENOUGH && !self.watched.contains(&path) {
            self.watched.push(path);
        }
        self.paths.push((name.clone(), real));
        Ok(Source::decode(name, &bytes))
    }

    /// Items that make cargo compile again when a file changes.
    pub fn watch(&self) -> TokenStream {
        let paths = self.watched.iter().filter_map(|path| path.to_str());
        let variables = &self.variables;
        quote!(#(const _: &[u8] = ::core::include_bytes!(#paths);)* #(const _: &str = ::core::env!(#variables);)*)
    }
}

impl Loader for Files {
    fn load(&mut self, from: &Source, path: &str) -> io::Result<Source> {
        let importer = self.paths.iter().rfind(|(name, _)| *name == from.name);
        self.read(&importer.map_or_else(|| path.into(), |(_, file)| file.with_file_name(path)))
    }
}
