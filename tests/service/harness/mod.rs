//! What the tests are made of.

mod bulk;
mod certificates;
mod fake_worker;
pub mod graphs;
mod neighbour;
mod postgres;
mod process;
mod proxy;
mod sums;
mod volume;
mod workload;

/// The generated code, which the library keeps to itself.
#[allow(dead_code, missing_docs, clippy::all, reason = "generated")]
pub mod pb {
    include!(concat!(env!("OUT_DIR"), "/pathcut.v1.rs"));
}

use std::ops::{Deref, DerefMut};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pathcut::client::Client;
use sqlx::{AnyConnection, Connection};
use tempfile::TempDir;
use tonic::transport::{Channel, Endpoint};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

pub use bulk::*;
pub use certificates::{NEW_KEY, run_recipe, shell, write_certificates};
pub use fake_worker::{FakeWorker, PROTOCOL};
pub use neighbour::Neighbour;
use postgres::Postgres;
pub use process::{COORDINATOR, PATIENCE, Process, WORKER, free_port, until};
pub use proxy::{Proxy, slow_link};
pub use sums::assert_sums_are_true;
pub use volume::{MIB, Volume};
pub use workload::*;

pub type Stub = pb::solver_service_client::SolverServiceClient<Channel>;

pub fn run(site: fn() -> Site, test: impl AsyncFnOnce(&Site)) {
    run_for(Duration::ZERO, site, test);
}

/// For a test that is meant to take this long.
pub fn run_for(time: Duration, site: fn() -> Site, test: impl AsyncFnOnce(&Site)) {
    let site = site();
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
    let bounded = async { tokio::time::timeout(time + 2 * PATIENCE, test(&site)).await };
    runtime.unwrap().block_on(bounded).expect("the test hangs");
}

/// A scratch folder and a store.
pub struct Site {
    pub folder: TempDir,
    pub store: String,
    pub postgres: Option<Arc<Postgres>>,
    /// The store's disk, if that is a small one.
    pub volume: Option<Volume>,
    /// The folder of another release's servers, to run in place of this build's.
    pub release: Option<PathBuf>,
}

impl Site {
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        let store = format!("sqlite://{}/the store.db", folder.path().display());
        Self { folder, store, postgres: None, volume: None, release: None }
    }

    pub fn postgres() -> Self {
        Self::on(Postgres::shared())
    }

    /// For a test that stops the cluster.
    pub fn own_postgres() -> Self {
        Self::on(Postgres::private())
    }

    pub fn small_sqlite() -> Self {
        let volume = Volume::mount(24 * MIB);
        let store = format!("sqlite://{}/store.db", volume.path().display());
        Self { store, volume: Some(volume), ..Self::sqlite() }
    }

    /// Its tables are on the small disk, with 24 MiB to spare. Its log is not.
    pub fn small_postgres() -> Self {
        let (cluster, volume) = (Postgres::private(), Volume::mount(40 * MIB));
        cluster.move_to(volume.path());
        Self { volume: Some(volume), ..Self::on(cluster) }
    }

    /// The name of its database on PostgreSQL, or of its file.
    pub fn store_name(&self) -> &str {
        self.store.rsplit('/').next().unwrap()
    }

    fn on(cluster: Arc<Postgres>) -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            store: cluster.new_database(),
            postgres: Some(cluster),
            volume: None,
            release: None,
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
        let name = program.rsplit('/').next().unwrap();
        if name == "pathcut-coordinator" && !flags.contains("--store") {
            arguments.push(format!("--store={}", self.store));
        }
        let other = self.release.as_ref().map(|folder| folder.join(name).display().to_string());
        Process::start(other.as_deref().unwrap_or(program), self.folder.path(), &arguments)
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

    /// Starts `copy-store` in this site's folder.
    pub fn copy_store(&self, from: &str, to: &str) -> Process {
        let arguments = ["copy-store", from, to].map(String::from);
        Process::start_command(COORDINATOR, self.folder.path(), &arguments)
    }

    /// It may write, as a coordinator of this release may.
    pub async fn database(&self) -> AnyConnection {
        sqlx::any::install_default_drivers();
        let mut database = AnyConnection::connect(&self.store).await.unwrap();
        if self.postgres.is_some() {
            sqlx::raw_sql("SET pathcut.format = 3").execute(&mut database).await.unwrap();
        }
        database
    }

    pub async fn count_rows(&self, table: &'static str) -> i64 {
        self.number(&format!("SELECT COUNT(*) FROM {table}")).await
    }

    pub async fn number(&self, sql: &str) -> i64 {
        let query = sqlx::query_scalar(sqlx::AssertSqlSafe(sql));
        query.fetch_one(&mut self.database().await).await.unwrap()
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

    pub async fn client_with(&self, token: &str) -> Client {
        Client::builder(&self.url).token(token).connect().await.unwrap()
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
