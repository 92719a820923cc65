//! The product's binary as a child process.

use std::{
    fs::File,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, ChildStdout, Command, Stdio},
};

use tempfile::NamedTempFile;

/// A running `inventory-gateway`, killed when dropped.
pub(crate) struct Process {
    child: Child,
    stdout: BufReader<ChildStdout>,
    log: NamedTempFile,
}

impl Process {
    pub(crate) fn command(args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_inventory-gateway"));
        command.args(args).env_clear().stdin(Stdio::null());
        command
    }

    pub(crate) fn spawn(mut command: Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(File::create(log.path()).unwrap())
            .spawn()
            .unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        Self { child, stdout, log }
    }

    /// The embedded storage alone, and its address.
    pub(crate) fn storage(data: &Path) -> (Self, String) {
        let mut command = Self::command(&["storage", "--port", "0", "--data"]);
        command.arg(data);
        let mut process = Self::spawn(command);
        let address = process.address_of("storage");
        (process, address)
    }

    /// Waits for the line in which `server` announces where it listens.
    pub(crate) fn address_of(&mut self, server: &str) -> String {
        let prefix = format!("{server} listening on ");
        let announced = (&mut self.stdout)
            .lines()
            .find_map(|line| Some(line.unwrap().strip_prefix(&prefix)?.to_owned()));
        announced.unwrap_or_else(|| panic!("{server} did not start: {}", self.log()))
    }

    #[cfg(unix)]
    pub(crate) fn signal(&self, name: &str) {
        signal(&self.child, name);
    }

    pub(crate) fn wait(&mut self) -> std::process::ExitStatus {
        self.child.wait().unwrap()
    }

    pub(crate) fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both fail only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(unix)]
pub(crate) fn signal(child: &Child, name: &str) {
    let script = format!("kill -s {name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}
