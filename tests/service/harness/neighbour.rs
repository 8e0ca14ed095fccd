//! Programs that people put beside the service: nginx and PgBouncer.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command};

use tempfile::TempDir;

use super::postgres::unprivileged_user;
use super::{free_port, until};

/// One that listens on loopback.
pub struct Neighbour {
    child: Child,
    folder: TempDir,
    pub port: u16,
}

impl Neighbour {
    /// `location` is what stands in the location that passes gRPC on.
    pub async fn nginx(location: &str) -> Self {
        let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let folders = folders.map(|name| format!("{name}_temp_path .;")).concat();
        let settings = |port| {
            format!(
                "daemon off; master_process off; pid pid; events {{}}
                 http {{ access_log off; {folders}
                     server {{ listen 127.0.0.1:{port} http2; location / {{ {location} }} }} }}"
            )
        };
        Self::start("nginx", &["-p", ".", "-e", "stderr", "-c"], settings).await
    }

    /// With its stock settings, but for where it listens, whom it lets in, and `more`.
    pub async fn pgbouncer(postgres_port: u16, more: &str) -> Self {
        let settings = |port| {
            format!(
                "[databases]\n* = host=127.0.0.1 port={postgres_port} user=postgres\n[pgbouncer]\n\
                 listen_addr = 127.0.0.1\nlisten_port = {port}\nauth_type = any\nunix_socket_dir =\n\
                 {more}\n"
            )
        };
        Self::start("pgbouncer", &[], settings).await
    }

    async fn start(name: &str, flags: &[&str], settings: impl Fn(u16) -> String) -> Self {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let folders = std::env::split_paths(&path).chain([PathBuf::from("/usr/sbin")]);
        let found = folders.map(|folder| folder.join(name)).find(|program| program.exists());
        let program = found.unwrap_or_else(|| panic!("{name} is not installed"));

        let (folder, port, user) = (TempDir::new().unwrap(), free_port(), unprivileged_user());
        std::os::unix::fs::chown(folder.path(), user, None).unwrap();
        std::fs::write(folder.path().join("settings"), settings(port)).unwrap();
        let mut command = Command::new(program);
        command.args(flags).arg(folder.path().join("settings")).current_dir(folder.path());
        command.stderr(File::create(folder.path().join("log")).unwrap());
        if let Some(user) = user {
            command.uid(user);
        }
        let mut neighbour = Self { child: command.spawn().unwrap(), folder, port };
        until(&format!("{name} listens"), async || {
            assert!(neighbour.child.try_wait().unwrap().is_none(), "{name} has stopped");
            std::net::TcpStream::connect(("127.0.0.1", port)).is_ok()
        })
        .await;
        neighbour
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }
}

impl Drop for Neighbour {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
        if std::thread::panicking() {
            eprintln!("{}", self.log());
        }
    }
}
