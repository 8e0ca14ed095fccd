//! Reads files from memory, and runs the binary in a folder of its own.

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::write::GzEncoder;
#[cfg(unix)]
use nix::sys::signal::Signal;
use pathcut::format::{ErrorKind, Input, ReadError, ReadOptions, Reader};
use serde_json::Value;
use tempfile::TempDir;

/// The path a - b - c - d - e - f - g, whose only smallest cover is d.
pub const PATH: &str = "from,to\na,b\nb,c\nc,d\nd,e\ne,f\nf,g\n";

pub fn read_all(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Vec<Result<Input, ReadError>> {
    match Reader::new(name, Cursor::new(bytes.as_ref().to_vec()), options) {
        Ok(reader) => reader.collect(),
        Err(error) => vec![Err(error)],
    }
}

pub fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    change: impl FnOnce(&mut ReadOptions),
) -> Result<Input, ReadError> {
    let mut options = ReadOptions::default();
    change(&mut options);
    let mut all = read_all(name, bytes, &options);
    assert_eq!(all.len(), 1, "{all:?}");
    all.remove(0)
}

#[track_caller]
pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Input {
    match read_with(name, &bytes, |_| {}) {
        Ok(input) => input,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

/// The edges by label, as in `a-b b-c`, and then the vertices that have none.
pub fn shape(input: &Input) -> String {
    let (graph, label) = (input.instance.graph(), |v| input.labels.get(v));
    let edges = graph.edges().map(|(u, v)| format!("{}-{}", label(u), label(v)));
    let lone = (0..graph.vertex_count() as u32).filter(|&v| graph.neighbours(v).is_empty());
    edges.chain(lone.map(|v| label(v).into_owned())).collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_reads(name: &str, text: &str, expected: &str) {
    assert_eq!(shape(&read(name, text)), expected, "{text}");
}

#[track_caller]
pub fn assert_notes(name: &str, text: impl AsRef<[u8]>, expected: &str, note: &str) {
    let input = read(name, text);
    assert_eq!(shape(&input), expected);
    assert!(input.notes.iter().any(|found| found.contains(note)), "{:?}", input.notes);
}

/// The message must have each of `words`.
#[track_caller]
pub fn assert_refuses(name: &str, text: impl AsRef<[u8]>, kind: ErrorKind, words: &[&str]) {
    match read_with(name, text, |_| {}) {
        Ok(input) => panic!("read as {}", shape(&input)),
        Err(error) => {
            assert_eq!(error.kind(), kind, "{error}");
            assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
        }
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A random graph whose optimum no solver proves in a test's time.
pub fn hard_graph() -> String {
    let mut rng = fastrand::Rng::with_seed(7);
    (0..6000).map(|_| format!("{} {}\n", rng.u32(0..1000), rng.u32(0..1000))).collect()
}

pub struct Folder(TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// `pathcut` with these arguments, apart by spaces, and with pipes for all three streams.
    pub fn command(&self, args: &str) -> Command {
        self.prepare(Command::new(env!("CARGO_BIN_EXE_pathcut")), args)
    }

    /// One that gets every signal, even if these tests run under `nohup`.
    pub fn command_for_signals(&self, args: &str) -> Command {
        let mut command = Command::new("/usr/bin/env");
        command.args(["--default-signal", env!("CARGO_BIN_EXE_pathcut")]);
        self.prepare(command, args)
    }

    fn prepare(&self, mut command: Command, args: &str) -> Command {
        command.args(args.split_whitespace()).current_dir(self.0.path()).env_clear();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, args: &str) -> Ran {
        self.pipe("", args)
    }

    pub fn pipe(&self, input: &str, args: &str) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        // A wrong call ends before it reads.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        Ran::of(child)
    }
}

impl Ran {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        let (stdout, stderr) = (&self.stdout, &self.stderr);
        assert!(stdout.contains(words) || stderr.contains(words), "{stdout}{stderr}");
        self
    }

    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One field of every line.
    pub fn column(&self, field: &str) -> Value {
        self.lines().into_iter().map(|line| line[field].clone()).collect()
    }
}

#[cfg(unix)]
pub const STOP_SIGNALS: [Signal; 3] = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP];

#[cfg(unix)]
pub fn send(child: &Child, signal: Signal) {
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(child.id() as i32), signal).unwrap();
}

/// The deadline only guards against a hang.
#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "waited in vain");
        std::thread::sleep(Duration::from_millis(50));
    }
}
