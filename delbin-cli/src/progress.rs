//! A progress bar for runs that take more than a second.

use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// When the bar may first appear; never unless standard error is a terminal.
static DUE: LazyLock<Option<Instant>> =
    LazyLock::new(|| io::stderr().is_terminal().then(|| Instant::now() + Duration::from_secs(1)));
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Takes the bar off the terminal, so that something else can be printed.
pub fn clear() {
    if let Some(bar) = BAR.lock().ok().and_then(|mut bar| bar.take()) {
        bar.finish_and_clear();
    }
}

/// A file whose reading shows on the bar: each pass over it fills the bar once.
pub struct Watched<F> {
    file: F,
    /// What the bar calls it; `None` keeps it off the bar.
    label: Option<String>,
    position: u64,
    size: u64,
}

impl<F: Seek> Watched<F> {
    /// Puts the file at its start.
    pub fn new(mut file: F, name: &str) -> Self {
        let size = file.seek(SeekFrom::End(0)).and_then(|size| file.rewind().map(|()| size)).unwrap_or(0);
        Self { file, label: DUE.map(|_| crate::text::inert(name)), position: 0, size }
    }

    /// For reading that goes on while results are printed.
    pub fn quiet_if(self, quiet: bool) -> Self {
        Self { label: self.label.filter(|_| !quiet), ..self }
    }

    fn show(&self) -> Option<()> {
        let label = self.label.as_ref().filter(|_| DUE.is_some_and(|due| Instant::now() >= due))?;
        let style = || ProgressStyle::with_template("{msg:24!} {wide_bar} {bytes}/{total_bytes}");
        let mut bar = BAR.lock().ok()?;
        if bar.is_none() {
            *bar = Some(ProgressBar::new(0).with_style(style().ok()?));
        }
        let bar = bar.as_ref()?;
        if bar.message() != *label || bar.position() > self.position || bar.length() < Some(self.position) {
            bar.set_message(label.clone());
            bar.set_length(self.size);
        }
        bar.set_position(self.position);
        Some(())
    }
}

impl<F: Read + Seek> Read for Watched<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        self.position += len as u64;
        self.show();
        Ok(len)
    }
}

impl<F: Write> Write for Watched<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.file.write(bytes)?;
        self.position += len as u64;
        self.size = self.size.max(self.position);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl<F: Seek> Seek for Watched<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|position| self.position = *position)
    }
}
