//! Runs the real executable in a folder of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::Value;

pub const PAPER: &str = include_str!("../../examples/paper.bpc");
pub const ENGINES: [&str; 4] = ["sweep", "search", "stem", "exhaustive"];

/// Only a broken build waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Reference data that is not part of the project. A test that needs it is marked `#[ignore]`.
pub fn shared(path: &str) -> PathBuf {
    let path = root().join("../shared").join(path);
    assert!(path.exists(), "{} is absent", path.display());
    path
}

pub struct Folder(tempfile::TempDir);

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `text` as `m.bpc`.
    pub fn with(text: impl AsRef<[u8]>) -> Self {
        Self::new().and("m.bpc", text)
    }

    pub fn with_examples() -> Self {
        let folder = Self::new();
        folder.copy(&root().join("examples"), "examples");
        folder
    }

    pub fn and(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn copy(&self, from: &Path, to: &str) {
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            let name = format!("{to}/{}", entry.file_name().display());
            match entry.path() {
                path if path.is_dir() => self.copy(&path, &name),
                path => self.write(&name, std::fs::read(path).unwrap()),
            }
        }
    }

    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bpc"));
        command.args(shlex::split(args).unwrap()).current_dir(self.0.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, args: &str) -> Output {
        self.pipe(args, "")
    }

    pub fn pipe(&self, args: &str, stdin: &str) -> Output {
        finish(self.command(args).spawn().unwrap(), stdin)
    }

    pub fn json(&self, args: &str) -> Value {
        let output = self.run(&format!("{args} --format json"));
        serde_json::from_str(&output.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}", output.stderr))
    }
}

pub fn finish(mut child: Child, stdin: &str) -> Output {
    let mut pipe = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(stdin.as_bytes()));
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!stderr.contains("panicked"), "{stderr}");
    Output { status: output.status.code().expect("no signal ends it"), stdout, stderr }
}

/// A process that is stopped when the test ends, however it ends.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub fn lines_of(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    lines
}

pub fn check(source: &str) -> Value {
    Folder::with(source).json("check m.bpc")
}

/// The text under `key` in each element of a list.
pub fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

pub fn codes(report: &Value) -> Vec<&str> {
    each(&report["diagnostics"], "code")
}

pub fn first_obligation(report: &Value) -> &Value {
    &report["processes"][0]["obligations"][0]
}

/// The text that a JSON location covers.
pub fn underlined<'a>(source: &'a str, location: &Value) -> &'a str {
    &source
        [location["start"].as_u64().unwrap() as usize..location["end"].as_u64().unwrap() as usize]
}

/// The verdict on the first obligation, with its reason or its violating triggers; or else the
/// code of the first error. All engines that take every rule must agree on it.
pub fn verdict(source: &str) -> String {
    let by = |engine| match bpc::compile("m.bpc", source).and_then(|model| model.check_with(engine))
    {
        Ok(report) => {
            let verdict = report.verdicts().next().unwrap();
            let word =
                if verdict.is_compensated() { "compensated" } else { verdict.outcome().name() };
            let reason = verdict.reason().map(|reason| reason.name());
            Vec::from_iter(
                [word].into_iter().chain(reason).chain(verdict.triggers().map(|task| task.name())),
            )
            .join(" ")
        }
        Err(error) => error.problems()[0].code().to_owned(),
    };
    let [first, others @ ..] =
        [bpc::Engine::Sweep, bpc::Engine::Search, bpc::Engine::Exhaustive].map(by);
    assert!(others.iter().all(|other| *other == first), "{source}: {first:?}, {others:?}");
    first
}
