//! A scratch folder in which a test calls the commands as a user would.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use super::Outcome;

/// A folder of files to run the commands in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, text) in files {
            let path = folder.path(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with its arguments, which blanks separate, ready to run in this folder.
    pub fn prepare(&self, mut command: Command, arguments: &str) -> Command {
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    #[track_caller]
    pub fn compile(&self, arguments: &str, status: i32) -> Outcome {
        self.expect(super::compiler(), arguments, status)
    }

    #[track_caller]
    pub fn vm(&self, arguments: &str, status: i32) -> Outcome {
        self.expect(super::vm(), arguments, status)
    }

    #[track_caller]
    pub fn o42a(&self, arguments: &str, status: i32) -> Outcome {
        self.expect(super::o42a(), arguments, status)
    }

    #[track_caller]
    fn expect(&self, command: Command, arguments: &str, status: i32) -> Outcome {
        let outcome = super::run(&mut self.prepare(command, arguments), "");
        assert_eq!(outcome.code(), Some(status), "{arguments}: {outcome}");
        outcome
    }
}
