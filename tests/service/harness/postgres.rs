//! A PostgreSQL cluster of the tests' own.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::process::{PATIENCE, free_port, signal};

/// The folder of `initdb` and `postgres`: the one that is named, or else Debian's newest.
fn programs() -> PathBuf {
    let named = std::env::var_os("PATHCUT_TEST_POSTGRES_BIN").map(PathBuf::from);
    let installed = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let folder = named.or(installed.map(|version| version.path().join("bin")).max());
    folder.expect("install PostgreSQL, or name its programs' folder in PATHCUT_TEST_POSTGRES_BIN")
}

/// PostgreSQL and PgBouncer refuse to run as root, so root runs them as the user `postgres`.
pub fn unprivileged_user() -> Option<u32> {
    let id = |user: &[&str]| -> u32 {
        let output = Command::new("id").arg("-u").args(user).output().unwrap();
        String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
    };
    (id(&[]) == 0).then(|| id(&["postgres"]))
}

pub struct Postgres {
    programs: PathBuf,
    folder: TempDir,
    pub port: u16,
    setting: &'static str,
    user: Option<u32>,
    server: Mutex<Option<Child>>,
}

impl Postgres {
    /// The cluster that the running tests share, each with a database of its own.
    pub fn shared() -> Arc<Self> {
        static SHARED: Mutex<Weak<Postgres>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let cluster = shared.upgrade().unwrap_or_else(|| Self::create("fsync=on"));
        *shared = Arc::downgrade(&cluster);
        cluster
    }

    /// One to crash. Recovery would flush every file, which matters only if the machine crashes.
    pub fn private() -> Arc<Self> {
        Self::create("fsync=off")
    }

    fn without_data(programs: PathBuf, setting: &'static str) -> Self {
        let (folder, user) = (TempDir::new().unwrap(), unprivileged_user());
        std::os::unix::fs::chown(folder.path(), user, None).unwrap();
        Self { programs, folder, port: free_port(), setting, user, server: Mutex::default() }
    }

    fn create(setting: &'static str) -> Arc<Self> {
        let cluster = Self::without_data(programs(), setting);
        // Unpacking a new cluster takes a tenth of the time of making one.
        static NEW: OnceLock<Vec<u8>> = OnceLock::new();
        let archive = NEW.get_or_init(|| {
            let mut initdb = cluster.command("initdb");
            initdb.args("-D data -U postgres -A trust -E UTF8 --no-locale -N".split(' '));
            assert!(initdb.status().unwrap().success(), "initdb failed");
            let mut archive = tar::Builder::new(Vec::new());
            archive.append_dir_all("data", cluster.folder.path().join("data")).unwrap();
            archive.into_inner().unwrap()
        });
        let mut archive = tar::Archive::new(&archive[..]);
        archive.set_preserve_ownerships(cluster.user.is_some());
        archive.unpack(cluster.folder.path()).unwrap();
        cluster.start();
        Arc::new(cluster)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(self.folder.path()).stdout(Stdio::null()).stderr(Stdio::null());
        command.env("PGHOST", "127.0.0.1").env("PGPORT", self.port.to_string());
        command.env("PGUSER", "postgres").env("PGOPTIONS", "-c pathcut.format=3");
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

    /// Runs a script in a database, and returns what it prints.
    pub fn psql(&self, database: &str, script: &str) -> String {
        let file = self.write("script.sql", script.as_bytes());
        let mut psql = self.command("psql");
        psql.args(["-qAtX", "-v", "ON_ERROR_STOP=1", "-d", database, "-f"]).arg(file);
        let output = psql.stdout(Stdio::piped()).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Writes a file that only the server can read.
    pub fn write(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.folder.path().join(format!("{:x}-{name}", fastrand::u64(..)));
        std::fs::write(&path, bytes).unwrap();
        std::fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
        std::os::unix::fs::chown(&path, self.user, None).unwrap();
        path
    }

    /// Changes settings, and restarts.
    pub fn configure(&self, settings: &[(&str, &str)]) {
        let set = |(name, value): &(_, _)| format!("ALTER SYSTEM SET {name} = '{value}';\n");
        self.psql("postgres", &settings.iter().map(set).collect::<String>());
        self.crash();
        self.start();
    }

    /// A standby that has all that is there now, and falls behind from here on.
    pub fn lagging_standby(&self) -> Self {
        self.standby(&[])
    }

    /// A standby that keeps up.
    pub fn streaming_standby(&self) -> Self {
        self.standby(&["--write-recovery-conf"])
    }

    fn standby(&self, flags: &[&str]) -> Self {
        let standby = Self::without_data(self.programs.clone(), self.setting);
        let data = standby.folder.path().join("data");
        let mut backup = self.command("pg_basebackup");
        backup.args(flags);
        assert!(backup.args(["-N", "-c", "fast", "-D"]).arg(&data).status().unwrap().success());
        std::fs::write(data.join("standby.signal"), "").unwrap();
        standby.start();
        standby
    }

    /// Puts the databases that are created from now on into this folder.
    pub fn move_to(&self, folder: &Path) {
        std::os::unix::fs::chown(folder, self.user, None).unwrap();
        let folder = folder.display();
        let script = format!(
            "CREATE TABLESPACE small LOCATION '{folder}';
             ALTER DATABASE template1 SET TABLESPACE small"
        );
        self.psql("postgres", &script);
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
