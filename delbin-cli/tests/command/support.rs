//! A scratch folder to run programs in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const DELBIN: &str = env!("CARGO_BIN_EXE_delbin");

/// A layout whose output is its one section.
pub const COPY: &str = "struct copy { all: [u8; ..] = image; }";

/// The variables of the uImage in the test data.
pub const UIMAGE_ENV: &str =
    "TIME=1700000000\nLOAD=0x80008000\nENTRY=0x80008040\nOS=5\nARCH=2\nKIND=2\nNAME=\"demo kernel\"\n";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub fn data(path: &str) -> Vec<u8> {
    fs::read(repository("tests/data").join(path)).unwrap()
}

pub fn bytes(hex: &str) -> Vec<u8> {
    const_hex::decode(hex.replace(' ', "")).unwrap()
}

/// Bytes with no short period.
pub fn noise(len: usize) -> Vec<u8> {
    (0..len as u32).map(|index| (index.wrapping_mul(index ^ 0x9E37_79B9) >> 13) as u8).collect()
}

/// CRC-32, bit by bit from its definition.
pub fn crc32(bytes: &[u8]) -> u32 {
    let bit = |crc: u32, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1));
    !bytes.iter().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), bit))
}

/// A header that holds its code.
pub const APP: &str = "struct app {
    magic: [u8; 4] = @bytes(\"APP0\"); size: u32 = @sizeof(image); crc: u32 = @crc32(image); code: [u8; size] = image;
}";

/// A sealed [`APP`].
pub fn app(code: &[u8]) -> Vec<u8> {
    [b"APP0", &(code.len() as u32).to_le_bytes()[..], &crc32(code).to_le_bytes(), code].concat()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(unit).collect()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds the layout as `l.delbin`.
    pub fn with_layout(layout: &str) -> Self {
        let folder = Self::new();
        folder.write("l.delbin", layout);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> Run {
        let paths = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>();
        let paths = [Path::new(DELBIN).parent().unwrap().to_owned()].into_iter().chain(paths);
        let output = Command::new(program)
            .args(arguments)
            .current_dir(self.0.path())
            .env("PATH", std::env::join_paths(paths).unwrap())
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::null())
            .output()
            .unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        let errors = String::from_utf8_lossy(&output.stderr).into_owned();
        Run { status: output.status.code(), output: output.stdout, errors }
    }

    /// Runs the command with arguments that hold no spaces.
    pub fn delbin(&self, arguments: &str) -> Run {
        self.run(DELBIN, &arguments.split_whitespace().collect::<Vec<_>>())
    }

    /// Asserts that a call fails with that code, and neither makes its output nor changes one that is there.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, output: &str, code: &str) -> Run {
        let (call, names) = (format!("{arguments} -o {output}"), self.names());
        self.delbin(&call).fails(code);
        assert_eq!(self.names(), names, "{call}");
        let run = self.write(output, "old").delbin(&call).fails(code);
        assert_eq!(self.read(output), b"old", "{call}");
        fs::remove_file(self.path(output)).unwrap();
        run
    }

    pub fn shell(&self, script: &str) -> Run {
        self.run("sh", &["-ec", script])
    }
}

pub struct Run {
    pub status: Option<i32>,
    pub output: Vec<u8>,
    pub errors: String,
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.text(), self.errors);
        self
    }

    /// Asserts exit status 1 and an error with that code.
    #[track_caller]
    pub fn fails(self, code: &str) -> Self {
        assert_eq!(self.status, Some(1), "{}", self.errors);
        self.says(&format!("error[{code}"))
    }

    /// Asserts success with no warning.
    #[track_caller]
    pub fn quiet(self) -> Self {
        assert!(!self.errors.contains("warning"), "{}", self.errors);
        self.ok()
    }

    /// Asserts success, and a warning with that code.
    #[track_caller]
    pub fn warns(self, code: &str) -> Self {
        self.ok().says(&format!("warning[{code}]"))
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.errors.contains(text), "no `{text}` in:\n{}", self.errors);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.text().contains(text), "no `{text}` in:\n{}", self.text());
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.output).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.output).unwrap()
    }
}
