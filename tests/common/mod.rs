//! Running the `qhl` binary in a folder of its own. Include it with `pub mod common;`.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const QHL: &str = env!("CARGO_BIN_EXE_qhl");

/// A path in the repository.
pub fn project(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files below a folder that have one of these extensions, in order.
pub fn files_below(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() {
            files.extend(files_below(&path, extensions));
        } else if extensions
            .iter()
            .any(|wanted| path.extension() == Some(wanted.as_ref()))
        {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// A temporary working directory.
pub struct Folder(TempDir);

impl Folder {
    /// With these files, each a name and a text.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[impl AsRef<OsStr>]) -> Command {
        let mut command = Command::new(QHL);
        command.args(arguments).current_dir(&self.0);
        command
    }

    pub fn qhl(&self, arguments: &[impl AsRef<OsStr>]) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

/// A finished run that neither crashed nor met an internal error.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        let crashed = |text: &String| text.contains("panicked") || text.contains("internal error");
        assert!(!crashed(&out) && !crashed(&err), "{out}{err}");
        Run {
            status: output.status.code().expect("no signal ended it"),
            out,
            err,
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "\n{}{}", self.out, self.err);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        let both = format!("{}{}", self.out, self.err);
        assert!(both.contains(text), "{text:?} is not in\n{both}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }

    /// `name: verdict` for each triple of the JSON.
    #[track_caller]
    pub fn verdicts(&self) -> Vec<String> {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let verdict =
            |triple: &Value| format!("{}: {}", text(&triple["name"]), text(&triple["verdict"]));
        self.json()["triples"]
            .as_array()
            .unwrap()
            .iter()
            .map(verdict)
            .collect()
    }
}
