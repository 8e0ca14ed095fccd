//! The coordinator's flags.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use super::copy_store::{CopyStore, MoveStore};
use crate::coordinator::api::AccessFlags;
use crate::coordinator::kubernetes::{MakeSecrets, PrepareRollout};
use crate::coordinator::model::{Caps, FaultFlags, Limits};
use crate::daemon::{DaemonFlags, units};

/// Takes batches of graphs over gRPC, stores them, and shares them out among workers.
///
/// With no flags it is a whole service: it listens on loopback, keeps its state in ./pathcut.db,
/// and solves on this machine's cores.
#[derive(clap::Parser)]
#[command(name = "pathcut-coordinator", version)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
pub(super) struct Flags {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Where to serve clients and workers
    #[arg(long, env = "PATHCUT_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:7404")]
    #[arg(value_parser = units::address)]
    pub listen: SocketAddr,

    /// sqlite://FILE or postgres://USER:PASSWORD@HOST/DATABASE [default: sqlite://pathcut.db]
    #[arg(long, env = "PATHCUT_STORE", value_name = "URL", hide_env_values = true)]
    pub store: Option<String>,

    /// A file with the store's URL, which keeps its password out of the process list
    #[arg(long, env = "PATHCUT_STORE_FILE", value_name = "FILE", conflicts_with = "store")]
    pub store_file: Option<PathBuf>,

    /// Use a store on several hosts even if a failover could lose acknowledged batches
    #[arg(long, env = "PATHCUT_ALLOW_ASYNCHRONOUS_STANDBY")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    pub allow_asynchronous_standby: bool,

    /// How many tasks to run at once in this process [default: the number of cores]
    #[arg(long, env = "PATHCUT_LOCAL_WORKERS", value_name = "N")]
    pub local_workers: Option<u16>,

    /// The memory that the process should stay within [default: the machine's or container's]
    #[arg(long, env = "PATHCUT_MEMORY", value_name = "SIZE", value_parser = units::bytes)]
    pub memory: Option<u64>,

    /// How much of that is for the tasks in this process [default: half]
    #[arg(long, env = "PATHCUT_LOCAL_MEMORY", value_name = "SIZE", value_parser = units::bytes)]
    pub local_memory: Option<u64>,

    /// How long a finished batch is kept
    #[arg(long, env = "PATHCUT_RESULT_TTL", value_name = "TIME", default_value = "7d")]
    #[arg(value_parser = units::duration)]
    pub result_ttl: Duration,

    #[command(flatten)]
    pub faults: FaultFlags,

    #[command(flatten)]
    pub limits: Limits,

    #[command(flatten)]
    pub caps: Caps,

    /// A file with the caps of single clients: on each line NAME, then any of priority=N,
    /// time-limit=TIME, slots=N and stored-bytes=SIZE
    #[arg(long, env = "PATHCUT_CLIENT_CAPS", value_name = "FILE")]
    #[arg(help_heading = "Caps on each client")]
    pub client_caps: Option<PathBuf>,

    #[command(flatten)]
    pub access: AccessFlags,

    #[command(flatten)]
    pub daemon: DaemonFlags,
}

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Copy a store, to back it up, restore it, or move it to another database
    ///
    /// FROM may be in use, and is not changed. The copy shows it as it was at one moment, and keeps
    /// its format. A copy that is cut off leaves TO as it was.
    CopyStore(CopyStore),

    /// Copy an SQLite store that is not in use, and keep coordinators from opening it again
    ///
    /// It can be repeated, whether it was cut off or not.
    MoveStore(MoveStore),

    /// For the Helm chart: make the tokens and certificates that its Secrets lack
    #[command(hide = true)]
    MakeSecrets(MakeSecrets),

    /// For the Helm chart: check and scale its Deployments, before Helm changes them
    #[command(hide = true)]
    PrepareRollout(PrepareRollout),
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::coordinator::api::{Access, AccessError};

    #[test]
    fn listening_beyond_loopback_takes_authentication_or_a_flag() {
        let check = |flags: &str| {
            let flags = Flags::parse_from(["coordinator"].into_iter().chain(flags.split(' ')));
            Access::new(flags.access, flags.listen).map(drop)
        };
        assert!(check("--listen=127.0.0.1:1").is_ok() && check("--listen=[::1]:1").is_ok());
        assert!(matches!(check("--listen=0.0.0.0:1"), Err(AccessError::Exposed(_))));
        assert!(matches!(
            check("--listen=[::]:1 --tls-cert=a --tls-key=b"),
            Err(AccessError::Exposed(_))
        ));
        assert!(check("--listen=0.0.0.0:1 --allow-unauthenticated").is_ok());
        assert!(check("--listen=0.0.0.0:1 --tls-cert=a --tls-key=b --tls-client-ca=c").is_ok());
    }
}
