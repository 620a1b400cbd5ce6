//! Where results go. A file is replaced whole or not at all; a pipe or a device gets nothing before the
//! result is complete.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use delbin_interpreter::__private::Problem;
use delbin_interpreter::Error;

use crate::draft::Draft;
use crate::report::{Failure, Reporter};

/// A temporary file that vanishes when it is closed.
pub fn scratch() -> Result<File, Error> {
    let name = || format!("a temporary file in {}", std::env::temp_dir().display());
    Ok(tempfile::tempfile().map_err(|error| Problem::io(name(), true, &error))?)
}

/// Finds room for a large file at once, which makes writing it about twice as fast. It is only a hint.
pub fn reserve(file: &File, size: u64) {
    #[cfg(target_os = "linux")]
    if size >= 4 << 20 {
        _ = rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, 0, size);
    }
    _ = (file, size);
}

pub struct Output {
    name: String,
    target: Target,
    /// The file whose content it takes the place of.
    replaced: Option<Identity>,
}

enum Target {
    Standard,
    /// A device or a pipe, opened only when there is something to write.
    Special(PathBuf),
    Replace(Draft),
}

impl Output {
    /// Standard output, if there is no path or it is `-`.
    pub fn new(path: Option<&Path>) -> Result<Self, Error> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard output".into(), target: Target::Standard, replaced: None });
        };
        let name = path.to_string_lossy().into_owned();
        let target = target(path).map_err(|error| Problem::io(&name, true, &error))?;
        let appends = matches!(target, Target::Special(_)) && path.is_file();
        Ok(Self { name, target, replaced: identity(path).filter(|_| !appends) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is that input, by whatever name.
    pub fn replaces(&self, input: &Path) -> bool {
        let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
        self.replaced.is_some() && self.replaced == identity(input)
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.target, Target::Standard) && io::stdout().is_terminal()
    }

    /// The file that will become the output, if there is one. What is written there needs no copying.
    pub fn draft(&self) -> Option<&File> {
        if let Target::Replace(draft) = &self.target { Some(draft.file()) } else { None }
    }

    /// Adds what `write` gives to the draft, and publishes it, unless a warning was denied.
    pub fn finish(
        self,
        reporter: &Reporter,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        reporter.permit()?;
        let send = |to: &mut dyn Write| {
            let mut to = BufWriter::with_capacity(256 << 10, to);
            write(&mut to).and_then(|()| to.flush())
        };
        let outcome = match self.target {
            Target::Standard => send(&mut io::stdout().lock()),
            Target::Special(path) => {
                // A redirection behind /dev/stdout may hold earlier output.
                let file = OpenOptions::new().write(true).append(path.is_file()).open(path);
                file.and_then(|mut file| send(&mut file))
            }
            Target::Replace(draft) => send(&mut draft.file()).and_then(|()| draft.publish()),
        };
        outcome.map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::Silent,
            _ => Problem::io(self.name, true, &error).into(),
        })
    }
}

#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

/// What all names of a file have in common. A pipe or a terminal has none: it keeps nothing to lose.
#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let file = fs::metadata(path).ok().filter(|it| it.is_file() || it.file_type().is_block_device())?;
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    path.canonicalize().ok().filter(|path| path.is_file())
}

fn target(given: &Path) -> io::Result<Target> {
    let existing = match fs::metadata(given) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) if !metadata.is_file() => return Ok(Target::Special(given.to_owned())),
        existing => existing.ok(),
    };
    // The file that a link names is replaced, and the link stays. `metadata` has ruled out a loop.
    let mut path = given.to_owned();
    while let Ok(next) = fs::read_link(&path) {
        if path.starts_with("/dev/fd") || path.starts_with("/proc") {
            return Ok(Target::Special(given.to_owned()));
        }
        path = path.parent().unwrap_or(Path::new("")).join(next);
    }
    if existing.is_some() {
        // Renaming would get around a file's write protection.
        OpenOptions::new().write(true).open(&path)?;
    }
    let draft = Draft::new(path)?;
    if let Some(existing) = existing {
        // Some file systems have no permissions to set.
        _ = draft.file().set_permissions(existing.permissions());
    }
    Ok(Target::Replace(draft))
}
