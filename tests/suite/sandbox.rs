//! The command, run in a directory of its own.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
    thread,
    time::Duration,
};

use lagwalk::Adapter;

pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lagwalk"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub fn expect(&self, status: i32, line: &str) -> Outcome {
        let outcome = Outcome::from(self.command(line).output().unwrap());
        assert_eq!(outcome.status, status, "{line}\n{}{}", outcome.stdout, outcome.stderr);
        outcome
    }

    /// The standard output of a command that succeeds.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        self.expect(0, line).stdout
    }

    #[track_caller]
    pub fn refused(&self, line: &str, cause: &str) {
        let stderr = self.expect(2, line).stderr;
        assert!(stderr.contains(cause), "{line} does not say {cause:?}:\n{stderr}");
    }
}

pub fn spawn(command: &mut Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Reads the child's standard error up to and including the first line that contains `text`.
pub fn await_line(child: &mut Child, text: &str) {
    let mut log = BufReader::with_capacity(1, child.stderr.as_mut().unwrap()).lines();
    log.find(|line| line.as_ref().unwrap().contains(text)).unwrap().unwrap();
}

/// Polls until `condition` holds, however long that takes. Fails if the child ends first.
#[track_caller]
pub fn await_condition(child: &mut Child, mut condition: impl FnMut() -> bool) {
    loop {
        let status = child.try_wait().unwrap();
        if condition() {
            return;
        }
        assert_eq!(status, None, "the command has ended");
        thread::sleep(Duration::from_millis(5));
    }
}

/// Says past the test harness that something was skipped, or fails if this variable forbids it.
pub fn skip(what: &str, required_by: &str) {
    assert!(std::env::var_os(required_by).is_none(), "{what} is missing, and {required_by} is set");
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    _ = writeln!(std::io::stderr(), "SKIPPED for want of {what}: {test}");
}

pub fn has_adapter() -> bool {
    Adapter::best().inspect_err(|_| skip("a GPU adapter", "LAGWALK_REQUIRE_GPU")).is_ok()
}
