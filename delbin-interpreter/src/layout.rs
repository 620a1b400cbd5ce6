//! The entry point of the library.

use std::fs::File;
use std::io::{Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use delbin_core::layout::{Type, TypeId};
use delbin_core::{Code, Source};

use crate::error::Problem;
use crate::session::{Purpose, Session};
use crate::{Error, Inputs, Inspection, Warning, files};

/// A checked layout, and the struct of it to work with: the last, unless [`select`](Self::select) picks another.
///
/// An image is always taken from the start of its stream. When verifying, inspecting or sealing, if exactly
/// one section is missing and the image goes on past the struct, the rest of it is that section.
#[derive(Clone, Debug)]
pub struct Layout {
    compiled: Arc<Compiled>,
    selected: Option<TypeId>,
}

#[derive(Debug)]
struct Compiled {
    layout: delbin_core::Layout,
    warnings: Vec<Warning>,
    files: Vec<PathBuf>,
}

impl Layout {
    /// Compiles a layout's text. Its imports are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::compile(Source::decode("layout", text.as_bytes()), None)
    }

    /// Compiles a layout file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
        let source = File::open(path).and_then(|file| files::read_source(&name, file));
        Self::compile(source.map_err(|error| Problem::io(&name, false, &error))?, Some(path))
    }

    /// Compiles a ready-made layout, such as `"uimage-header"`.
    pub fn builtin(name: &str) -> Result<Self, Error> {
        Self::compile(files::builtin(name)?, None)
    }

    fn compile(source: Source, path: Option<&Path>) -> Result<Self, Error> {
        let (compilation, files) = files::compile(source, path);
        let located = compilation.diagnostics.into_iter().map(|mut diagnostic| {
            if let Some(source) = compilation.sources.get(diagnostic.span.file as usize) {
                let (line, column) = source.line_and_column(diagnostic.span.range().start);
                diagnostic.message = format!("{}:{line}:{column}: {}", source.name, diagnostic.message);
            }
            Problem::from(diagnostic)
        });
        let (warnings, errors): (Vec<_>, _) = located.partition(|problem| problem.code.is_warning());
        Error::__any(errors)?;
        let layout = compilation.layout.ok_or_else(no_struct)?;
        let warnings = warnings.into_iter().map(Warning).collect();
        Ok(Self { selected: layout.main, compiled: Arc::new(Compiled { layout, warnings, files }) })
    }

    /// The same layout, working with the struct of that name. An imported one is `module::Name`.
    pub fn select(&self, name: &str) -> Result<Self, Error> {
        Ok(Self { selected: Some(find_struct(&self.compiled.layout, Some(name))?), ..self.clone() })
    }

    /// The compiler's warnings.
    pub fn warnings(&self) -> &[Warning] {
        &self.compiled.warnings
    }

    /// The files that were read, imports included, for a build script's `cargo::rerun-if-changed`.
    pub fn files(&self) -> &[PathBuf] {
        &self.compiled.files
    }

    fn session<'a>(&'a self, inputs: &'a Inputs<'_>, purpose: Purpose) -> Result<Session<'a>, Error> {
        Session::new(&self.compiled.layout, self.selected.ok_or_else(no_struct)?, inputs, purpose)
    }

    /// Builds the struct in memory. A value that does not fit its field is an error.
    pub fn build(&self, inputs: &Inputs<'_>) -> Result<Vec<u8>, Error> {
        self.build_in_memory(inputs, false).map(|(bytes, _)| bytes)
    }

    /// Builds the struct in memory, cuts values that do not fit, and says which.
    pub fn build_lossy(&self, inputs: &Inputs<'_>) -> Result<(Vec<u8>, Vec<Warning>), Error> {
        self.build_in_memory(inputs, true)
    }

    fn build_in_memory(&self, inputs: &Inputs<'_>, lossy: bool) -> Result<(Vec<u8>, Vec<Warning>), Error> {
        let mut bytes = Vec::new();
        let mut session = self.session(inputs, Purpose::Build { lossy })?;
        let size = session.build(Cursor::new(&mut bytes))?;
        let warnings = session.take_warnings().into_iter().map(Warning).collect();
        drop(session);
        bytes.truncate(size as usize);
        Ok((bytes, warnings))
    }

    /// Builds the struct at the start of `output`, in constant memory, and gives its size.
    ///
    /// Checksums read the output back, so a file must be open for reading too. Bytes past the struct stay.
    /// After an error, the output may be partly written.
    pub fn build_into(&self, output: impl Read + Write + Seek, inputs: &Inputs<'_>) -> Result<u64, Error> {
        self.session(inputs, Purpose::Build { lossy: false })?.build(output)
    }

    /// Makes every check, and gives the struct's size. Variables and sections that the image holds are not needed.
    pub fn verify(&self, image: impl Read + Seek, inputs: &Inputs<'_>) -> Result<u64, Error> {
        self.session(inputs, Purpose::Verify)?.verify(image)
    }

    /// Reads all that it can of an image, damaged or not. Checks that need a missing input are not made.
    ///
    /// The result takes memory for each field, but not for the content of byte arrays.
    pub fn inspect(&self, image: impl Read + Seek, inputs: &Inputs<'_>) -> Result<Inspection, Error> {
        Inspection::collect(self.session(inputs, Purpose::Inspect)?, image)
    }

    /// Sets free fields, recomputes the computed ones in place, and gives the struct's size.
    ///
    /// If the size of the last placed section is zero or erased and data follows, it is taken from the stream.
    ///
    /// Each of `changes` is a path and a value, as in `("version.major", "2")`. After an error, the image may
    /// be partly changed.
    pub fn seal(
        &self,
        image: impl Read + Write + Seek,
        inputs: &Inputs<'_>,
        changes: &[(&str, &str)],
    ) -> Result<u64, Error> {
        self.session(inputs, Purpose::Seal)?.seal(image, changes)
    }
}

fn no_struct() -> Problem {
    Problem::new(Code::UnknownName, "the layout has no struct")
}

/// The struct of that name, or else the main one.
#[doc(hidden)]
pub fn find_struct(layout: &delbin_core::Layout, name: Option<&str>) -> Result<TypeId, Error> {
    let Some(name) = name else { return Ok(layout.main.ok_or_else(no_struct)?) };
    let qualified = |ty: &Type| match &ty.item.module {
        Some(module) => format!("{module}::{}", ty.item.name),
        None => ty.item.name.clone(),
    };
    let declared = layout.types.entries().filter(|(_, ty)| ty.inherited.is_none() && !ty.is_bits());
    let (ids, names): (Vec<_>, Vec<_>) = declared.map(|(id, ty)| (id, qualified(ty))).unzip();
    names.iter().position(|known| known == name).map(|nth| ids[nth]).ok_or_else(|| {
        Problem::new(Code::UnknownName, format!("the layout has no struct `{name}`"))
            .help(format!("it has: {}", names[..names.len().min(20)].join(", ")))
            .suggest(name, names.iter().map(String::as_str))
            .into()
    })
}
