//! A PostgreSQL cluster of the tests' own.

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::process::{PATIENCE, free_port, signal};

pub const VARIABLE: &str = "PATHCUT_TEST_POSTGRES_BIN";

pub struct Postgres {
    programs: PathBuf,
    folder: TempDir,
    port: u16,
    setting: &'static str,
    /// PostgreSQL refuses to run as root, so root runs it as the user `postgres`.
    user: Option<u32>,
    server: Mutex<Option<Child>>,
}

impl Postgres {
    /// The cluster that the running tests share, each with a database of its own.
    pub fn shared() -> Option<Arc<Self>> {
        static SHARED: Mutex<Weak<Postgres>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        shared
            .upgrade()
            .or_else(|| Self::create("fsync=on"))
            .inspect(|cluster| *shared = Arc::downgrade(cluster))
    }

    /// One to crash. Recovery would flush every file, which matters only if the machine crashes.
    pub fn private() -> Option<Arc<Self>> {
        Self::create("fsync=off")
    }

    fn create(setting: &'static str) -> Option<Arc<Self>> {
        let programs = std::env::var_os(VARIABLE).filter(|path| !path.is_empty())?.into();
        let id = |user: &[&str]| -> u32 {
            let output = Command::new("id").arg("-u").args(user).output().unwrap();
            String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
        };
        let (folder, user) = (TempDir::new().unwrap(), (id(&[]) == 0).then(|| id(&["postgres"])));
        std::os::unix::fs::chown(folder.path(), user, None).unwrap();
        let cluster =
            Self { programs, folder, port: free_port(), setting, user, server: Mutex::default() };
        let mut initdb = cluster.command("initdb");
        initdb.args([
            "-D",
            "data",
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        ]);
        assert!(initdb.status().unwrap().success(), "initdb failed");
        cluster.start();
        Some(Arc::new(cluster))
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(self.folder.path()).stdout(Stdio::null()).stderr(Stdio::null());
        command.env("PGHOST", "127.0.0.1").env("PGPORT", self.port.to_string());
        command.env("PGUSER", "postgres");
        if let Some(user) = self.user {
            command.uid(user);
        }
        command
    }

    pub fn start(&self) {
        let mut postgres = self.command("postgres");
        postgres.args(["-D", "data", "-h", "127.0.0.1", "-k", "", "-c", "shared_buffers=64MB"]);
        postgres.args(["-c", self.setting]);
        *self.server.lock().unwrap() = Some(postgres.spawn().unwrap());
        let started = Instant::now();
        while !self.command("pg_isready").status().unwrap().success() {
            assert!(started.elapsed() < PATIENCE, "PostgreSQL did not start");
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Stops without a checkpoint, so that the next start has to recover.
    pub fn crash(&self) {
        if let Some(mut server) = self.server.lock().unwrap().take() {
            signal(&server, "QUIT");
            server.wait().unwrap();
        }
    }

    /// Creates a database, and returns its URL.
    pub fn new_database(&self) -> String {
        let name = format!("test{}", fastrand::u32(..));
        assert!(self.command("createdb").arg(&name).status().unwrap().success());
        format!("postgres://postgres:store-secret@127.0.0.1:{}/{name}", self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}
