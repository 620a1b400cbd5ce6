//! The keys named on the command line.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use delbin_core::Code;
use delbin_core::layout::Type;
use delbin_interpreter::__private::{Problem, is_encrypted};
use delbin_interpreter::{Error, Inputs, Key};
use zeroize::Zeroizing;

use crate::input::standard_input;
use crate::key_flags::KeyFlags;
use crate::report::Reporter;
use crate::text::{inert, list};

/// More bytes than any key, passphrase or signature has.
pub const LIMIT: usize = 64 << 10;

/// The names of the keys that a struct takes.
fn key_names(ty: &Type) -> Vec<String> {
    ty.variables.iter().filter(|it| it.is_key()).map(|it| it.item.name.clone()).collect()
}

#[derive(Default)]
pub struct Keyring {
    names: Vec<String>,
    pub keys: Vec<(String, Key)>,
    /// The files of keys, passphrases and signatures.
    pub files: Vec<PathBuf>,
}

impl Keyring {
    pub fn read(flags: &KeyFlags, ty: &Type, reporter: &Reporter) -> Result<Self, Error> {
        let mut ring = Self { names: key_names(ty), ..Self::default() };
        let mut passphrase = Passphrase::new(flags.passphrase_file.as_deref());
        for text in &flags.key {
            if text.contains("-----BEGIN") {
                return Err(
                    Problem::new(Code::InvalidArgument, "--key takes a file, not the key's text").into()
                );
            }
            let (name, file) = ring.named("--key", text)?;
            ring.keys.push((name, load(Path::new(file), &mut passphrase)?));
            ring.files.push(file.into());
        }
        passphrase.warn_if_unused(reporter);
        ring.files.extend(flags.passphrase_file.clone());
        Ok(ring)
    }

    /// Splits `[NAME=]VALUE`. No message shows the value: a signer's command may hold a PIN.
    pub fn named<'a>(&self, flag: &str, text: &'a str) -> Result<(String, &'a str), Error> {
        let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let why = match (text.split_once('=').filter(|(name, _)| is_name(name)), &self.names[..]) {
            (Some((name, value)), known) if known.iter().any(|it| it == name) => {
                return Ok((name.into(), value));
            }
            (None, [only]) => return Ok((only.clone(), text)),
            // A mere warning would let `verify` say "ok" of an image that no key has checked.
            (_, []) => format!("{flag}: the layout has no key"),
            (Some((name, _)), _) => format!("{flag}: the layout has no key `{name}`"),
            (None, _) => format!("{flag} needs NAME= here"),
        };
        let help = (!self.names.is_empty()).then(|| format!("the layout's keys: {}", list(&self.names)));
        Err(Problem { help, ..Problem::new(Code::InvalidArgument, why) }.into())
    }

    pub fn inputs<'a>(&self) -> Inputs<'a> {
        self.keys.iter().fold(Inputs::new(), |inputs, (name, key)| inputs.key(name, key.clone()))
    }
}

/// Reads a small file, or standard input for `-`, and leaves no copy of it behind.
pub fn read_secret(path: &Path) -> Result<Zeroizing<Vec<u8>>, Error> {
    let unreadable = |error| Error::from(Problem::io(path.display(), false, &error));
    let file: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(standard_input()?),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let mut bytes = Zeroizing::new(Vec::with_capacity(2 * LIMIT));
    if file.take(LIMIT as u64).read_to_end(&mut bytes).map_err(unreadable)? == LIMIT {
        return Err(unreadable(io::Error::other("it is too long for a key, a passphrase or a signature")));
    }
    Ok(bytes)
}

/// The file is read once, since it may be a pipe.
pub struct Passphrase<'a> {
    file: Option<&'a Path>,
    text: Option<Zeroizing<Vec<u8>>>,
}

impl<'a> Passphrase<'a> {
    pub fn new(file: Option<&'a Path>) -> Self {
        Self { file, text: None }
    }

    pub fn warn_if_unused(&self, reporter: &Reporter) {
        if self.file.is_some() && self.text.is_none() {
            reporter.ignored("--passphrase-file", "no key is encrypted");
        }
    }

    fn of(&mut self, key: &Path) -> Result<&[u8], Error> {
        let text = match (self.file, self.text.take()) {
            (Some(_), Some(text)) => text,
            (Some(file), None) => read_secret(file)?,
            (None, _) => ask(key).ok_or_else(|| {
                let why = format!("{}: the key is encrypted, and needs a passphrase", key.display());
                Problem::new(Code::WrongKey, why).help("give --passphrase-file FILE")
            })?,
        };
        let line = self.text.insert(text).split(|byte| *byte == b'\n').next().unwrap_or_default();
        Ok(line.strip_suffix(b"\r").unwrap_or(line))
    }
}

fn ask(key: &Path) -> Option<Zeroizing<Vec<u8>>> {
    let prompt = format!("Passphrase for {}: ", inert(&key.to_string_lossy()));
    let answer = io::stderr().is_terminal().then(|| rpassword::prompt_password(prompt))?;
    Some(Zeroizing::new(answer.ok()?.into_bytes()))
}

pub fn load(path: &Path, passphrase: &mut Passphrase<'_>) -> Result<Key, Error> {
    let bytes = read_secret(path)?;
    let passphrase = is_encrypted(&bytes).then(|| passphrase.of(path)).transpose()?;
    Key::parse(&bytes, passphrase).map_err(|error| {
        let problem = error.__problems().remove(0);
        Problem { why: format!("{}: {}", path.display(), problem.why), ..problem }.into()
    })
}
