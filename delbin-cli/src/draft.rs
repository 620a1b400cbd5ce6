//! A new file that replaces another in one step, or else leaves no trace.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

pub struct Draft {
    storage: Storage,
    path: PathBuf,
}

enum Storage {
    /// It has no name yet, so not even a killed run leaves it behind.
    Unnamed(File),
    Named(NamedTempFile),
}

impl Draft {
    pub fn new(path: PathBuf) -> io::Result<Self> {
        let storage = match unnamed::create(folder(&path)) {
            Ok(file) => Storage::Unnamed(file),
            Err(_) => Storage::Named(beside(&path, create)?),
        };
        Ok(Self { storage, path })
    }

    pub fn file(&self) -> &File {
        match &self.storage {
            Storage::Unnamed(file) => file,
            Storage::Named(named) => named.as_file(),
        }
    }

    pub fn publish(self) -> io::Result<()> {
        let name = match self.storage {
            Storage::Named(named) => named.into_temp_path(),
            Storage::Unnamed(mut file) => match beside(&self.path, |name| unnamed::link(&file, name)) {
                Ok(linked) => linked.into_temp_path(),
                // Linking needs /proc, and a file system that allows it.
                Err(_) => {
                    let mut copy = beside(&self.path, create)?;
                    file.rewind()?;
                    io::copy(&mut file, copy.as_file_mut())?;
                    _ = copy.as_file().set_permissions(file.metadata()?.permissions());
                    copy.into_temp_path()
                }
            },
        };
        name.persist(self.path).map_err(|failure| failure.error)
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn beside<T>(path: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    Builder::new().prefix(".delbin-").suffix(".tmp").make_in(folder(path), make)
}

/// Unlike a temporary file's, its permissions are those of any new file.
fn create(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).write(true).create_new(true).open(path)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::{File, Path, io};

    pub fn create(folder: &Path) -> io::Result<File> {
        Ok(open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
