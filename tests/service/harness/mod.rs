//! What the tests are made of.

mod fake_worker;
pub mod graphs;
mod postgres;
mod process;
mod proxy;
mod workload;

/// The generated code, which the library keeps to itself.
#[allow(dead_code, missing_docs, clippy::all, reason = "generated")]
pub mod pb {
    include!(concat!(env!("OUT_DIR"), "/pathcut.v1.rs"));
}

use std::io::Write;
use std::ops::{Deref, DerefMut};
use std::path::PathBuf;
use std::sync::Arc;

use pathcut::client::Client;
use sqlx::{AnyConnection, Connection};
use tempfile::TempDir;
use tonic::transport::{Channel, Endpoint};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

pub use fake_worker::FakeWorker;
use postgres::Postgres;
pub use process::{COORDINATOR, PATIENCE, Process, WORKER, free_port, until};
pub use proxy::Proxy;
pub use workload::*;

pub type Stub = pb::solver_service_client::SolverServiceClient<Channel>;

pub fn run(site: fn() -> Option<Site>, test: impl AsyncFnOnce(&Site)) {
    let Some(site) = site() else {
        // Not `eprintln!`, whose output a passing test would hide.
        let name = std::thread::current().name().unwrap_or_default().to_owned();
        let notice = format!("SKIPPED {name}: {} is not set\n", postgres::VARIABLE);
        return std::io::stderr().write_all(notice.as_bytes()).unwrap();
    };
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
    let bounded = async { tokio::time::timeout(2 * PATIENCE, test(&site)).await };
    runtime.unwrap().block_on(bounded).expect("the test hangs");
}

/// A scratch folder and a store.
pub struct Site {
    pub folder: TempDir,
    pub store: String,
    pub postgres: Option<Arc<Postgres>>,
}

impl Site {
    pub fn sqlite() -> Option<Self> {
        let folder = TempDir::new().unwrap();
        let store = format!("sqlite://{}/the store.db", folder.path().display());
        Some(Self { folder, store, postgres: None })
    }

    pub fn postgres() -> Option<Self> {
        Postgres::shared().map(Self::on)
    }

    /// For a test that stops the cluster.
    pub fn own_postgres() -> Option<Self> {
        Postgres::private().map(Self::on)
    }

    fn on(cluster: Arc<Postgres>) -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            store: cluster.new_database(),
            postgres: Some(cluster),
        }
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }

    /// Starts a server, and does not wait for it. `flags` are split at spaces.
    pub fn launch(&self, program: &str, flags: &str) -> Process {
        let mut arguments: Vec<_> = flags.split_whitespace().map(str::to_owned).collect();
        if program == COORDINATOR && !flags.contains("--store") {
            arguments.push(format!("--store={}", self.store));
        }
        Process::start(program, self.folder.path(), &arguments)
    }

    /// It has no workers of its own, unless `flags` say so.
    pub async fn coordinator(&self, flags: &str) -> Coordinator {
        let address = format!("127.0.0.1:{}", free_port());
        let workers = if flags.contains("--local-workers") { "" } else { "--local-workers=0" };
        let flags = format!("--listen={address} {workers} {flags}");
        let process = self.launch(COORDINATOR, &flags);
        process.logged("listening").await;
        Coordinator { process, url: format!("http://{address}"), address, flags }
    }

    /// A worker that has attached. It has one slot, unless `flags` say otherwise.
    pub async fn worker(&self, url: &str, flags: &str) -> Process {
        let slots = if flags.contains("--slots") { "" } else { "--slots=1" };
        let worker = self.launch(WORKER, &format!("--coordinator={url} {slots} {flags}"));
        worker.metric_reaches("pathcut_worker_attached", 1.0).await;
        worker
    }

    pub async fn database(&self) -> AnyConnection {
        sqlx::any::install_default_drivers();
        AnyConnection::connect(&self.store).await.unwrap()
    }

    pub async fn count_rows(&self, table: &'static str) -> i64 {
        let sql = sqlx::AssertSqlSafe(format!("SELECT COUNT(*) FROM {table}"));
        sqlx::query_scalar(sql).fetch_one(&mut self.database().await).await.unwrap()
    }
}

pub struct Coordinator {
    process: Process,
    pub address: String,
    pub url: String,
    flags: String,
}

impl Coordinator {
    pub async fn client(&self) -> Client {
        connect(&self.url).await
    }

    /// A generated client with gRPC's default limits, and none of the library's help.
    pub fn stub(&self) -> Stub {
        Stub::new(channel(&self.url))
    }

    /// Kills it if it runs, and starts it again on the same port.
    pub async fn restart(&mut self, site: &Site) {
        self.process.kill();
        self.process = site.launch(COORDINATOR, &self.flags);
        self.process.logged("listening").await;
    }

    pub async fn retries(&self, reason: &str) -> f64 {
        self.metric(&format!("pathcut_task_retries_total{{reason=\"{reason}\"}}")).await
    }
}

impl Deref for Coordinator {
    type Target = Process;

    fn deref(&self) -> &Process {
        &self.process
    }
}

impl DerefMut for Coordinator {
    fn deref_mut(&mut self) -> &mut Process {
        &mut self.process
    }
}

pub async fn connect(url: &str) -> Client {
    Client::connect(url).await.unwrap()
}

pub fn channel(url: &str) -> Channel {
    Endpoint::from_shared(url.to_owned()).unwrap().connect_lazy()
}

/// Asks a server's health port about "liveness" or "readiness".
pub async fn is_healthy(server: &Process, service: &str) -> bool {
    let mut probe =
        HealthClient::new(channel(&format!("http://{}", server.address("health").await)));
    let response = probe.check(HealthCheckRequest { service: service.into() }).await.unwrap();
    response.into_inner().status() == ServingStatus::Serving
}
