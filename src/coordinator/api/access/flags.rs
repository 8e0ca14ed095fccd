//! The flags that say who may call.

use std::path::PathBuf;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Access")]
pub struct AccessFlags {
    /// A file with the clients' bearer tokens: TOKEN, or NAME TOKEN, on each line
    #[arg(long, env = "PATHCUT_CLIENT_TOKENS", value_name = "FILE")]
    pub client_tokens: Option<PathBuf>,

    /// A file with the workers' bearer tokens, in the same form
    #[arg(long, env = "PATHCUT_WORKER_TOKENS", value_name = "FILE")]
    pub worker_tokens: Option<PathBuf>,

    /// A file with the bearer tokens of operators: clients that also see the workers and all
    /// usage, and may list, cancel and delete any batch
    #[arg(long, env = "PATHCUT_OPERATOR_TOKENS", value_name = "FILE")]
    pub operator_tokens: Option<PathBuf>,

    /// Serve TLS with this certificate chain (PEM)
    #[arg(long, env = "PATHCUT_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,

    /// The key of --tls-cert (PEM)
    #[arg(long, env = "PATHCUT_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,

    /// Require of clients and workers a certificate from these authorities (PEM)
    #[arg(long, env = "PATHCUT_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    pub tls_client_ca: Option<PathBuf>,

    /// Let in clients or workers for which no authentication is set up, even beyond loopback
    #[arg(long, env = "PATHCUT_ALLOW_UNAUTHENTICATED")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    pub allow_unauthenticated: bool,
}

impl AccessFlags {
    pub(super) fn knows_clients(&self) -> bool {
        self.client_tokens.is_some() || self.tls_client_ca.is_some()
    }
}
