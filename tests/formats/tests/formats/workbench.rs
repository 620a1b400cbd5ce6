//! A folder to run real tools in.

use std::fs;
use std::process::Command;

pub struct Workbench(tempfile::TempDir);

impl Workbench {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// Writes a file of bytes that differ with their number, and gives them.
    pub fn payload(&self, name: &str, len: usize) -> Vec<u8> {
        let bytes: Vec<_> = (0..len).map(|at| ((at + len).pow(2) % 251) as u8).collect();
        self.write(name, &bytes);
        bytes
    }

    /// Runs a shell script, each command of which must succeed, and gives its output.
    #[track_caller]
    pub fn run(&self, script: &str) -> String {
        let output = Command::new("sh").args(["-ec", script]).current_dir(&self.0).output().unwrap();
        let [text, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        assert!(output.status.success(), "{script}\n{text}{errors}");
        text.into()
    }

    /// Runs a script whose output must hold each phrase.
    #[track_caller]
    pub fn says(&self, script: &str, phrases: &[&str]) {
        let text = self.run(script);
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{phrases:?} are not all in:\n{text}");
    }
}
