//! A server as a child process.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub const COORDINATOR: &str = env!("CARGO_BIN_EXE_pathcut-coordinator");
pub const WORKER: &str = env!("CARGO_BIN_EXE_pathcut-worker");

/// Far longer than anything takes. It only ends a test that hangs.
pub const PATIENCE: Duration = Duration::from_secs(90);

/// Waits until `condition` holds.
pub async fn until(what: &str, mut condition: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !condition().await {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

/// A port below those that the system hands out, so that it stays free while its server restarts.
pub fn free_port() -> u16 {
    static NEXT: LazyLock<AtomicU32> = LazyLock::new(|| fastrand::u32(..20_000).into());
    let mut ports =
        std::iter::repeat_with(|| 10_000 + (NEXT.fetch_add(1, Relaxed) % 20_000) as u16);
    ports.find(|&port| is_free(port)).unwrap()
}

/// It does not listen. A child that another thread is starting holds a copy of the socket for a
/// moment, and would then keep the server from the port.
fn is_free(port: u16) -> bool {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind((Ipv4Addr::LOCALHOST, port).into()).is_ok()
}

pub fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// It is killed when dropped, and its log is shown if that is due to a panic.
pub struct Process {
    pub child: Child,
    log: PathBuf,
}

impl Process {
    pub fn start(program: &str, folder: &Path, arguments: &[String]) -> Self {
        let probes = ["--health-listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"];
        Self::start_command(program, folder, &[arguments, &probes.map(String::from)].concat())
    }

    /// For one that is no server.
    pub fn start_command(program: &str, folder: &Path, arguments: &[String]) -> Self {
        let log = folder.join(format!("{:x}.log", fastrand::u64(..)));
        let mut command = Command::new(program);
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("PATHCUT_")) {
            command.env_remove(name);
        }
        // The system's authorities are those that a test writes here, if any.
        command.env("SSL_CERT_FILE", "system-ca.pem").env_remove("SSL_CERT_DIR");
        command.args(arguments);
        command.current_dir(folder).stdin(Stdio::null()).stderr(File::create(&log).unwrap());
        Self { child: command.spawn().unwrap(), log }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap_or_default()
    }

    /// Waits for a whole line of the log that has `text`.
    pub async fn logged(&self, text: &str) -> String {
        let find = || {
            let log = self.log();
            let mut lines = log.split_inclusive('\n');
            lines.find(|line| line.contains(text) && line.ends_with('\n')).map(str::to_owned)
        };
        until(&format!("the log has {text:?}"), async || find().is_some()).await;
        find().unwrap()
    }

    /// The address of its "health" or "metrics" port.
    pub async fn address(&self, of: &str) -> String {
        let line = self.logged(&format!("serving {of}")).await;
        let port =
            line.split("127.0.0.1:").nth(1).unwrap().chars().take_while(char::is_ascii_digit);
        format!("127.0.0.1:{}", port.collect::<String>())
    }

    /// The present value of a series, such as `pathcut_jobs_finished_total{status="optimal"}`.
    pub async fn metric(&self, series: &str) -> f64 {
        self.find_metric(series).await.unwrap_or_else(|| panic!("there is no {series}"))
    }

    pub async fn find_metric(&self, series: &str) -> Option<f64> {
        let mut stream = TcpStream::connect(self.address("metrics").await).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        let mut page = String::new();
        stream.read_to_string(&mut page).unwrap();
        let value = page.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.map(|value| value.parse().unwrap())
    }

    /// A client's series are not there from the start.
    pub async fn metric_reaches(&self, series: &str, value: f64) {
        let is_there = async || self.find_metric(series).await == Some(value);
        until(&format!("{series} is {value}"), is_there).await;
    }

    /// The most memory that it has had, in bytes, where the system tells.
    pub fn peak_memory(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        let line = status.lines().find(|line| line.starts_with("VmHWM:")).unwrap();
        Some(line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap() << 10)
    }

    pub fn signal(&self, name: &str) {
        signal(&self.child, name);
    }

    pub async fn exit(&mut self) -> ExitStatus {
        until("the process ends", async || self.child.try_wait().unwrap().is_some()).await;
        self.child.wait().unwrap()
    }

    /// As `kill -9`.
    pub fn kill(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            eprintln!(
                "--- {}\n{}",
                self.child.id(),
                lines[lines.len().saturating_sub(30)..].join("\n")
            );
        }
    }
}
