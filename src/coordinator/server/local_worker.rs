//! The worker in the coordinator's own process. It speaks the same protocol, over channels.

use std::sync::Arc;
use std::time::Duration;

use tokio_stream::StreamExt;

use crate::coordinator::api::{AccessFlags, workers};
use crate::coordinator::context::Context;
use crate::coordinator::dispatch::Endpoints;
use crate::rpc::transport::{Credentials, Token, read, root_cause};
use crate::worker::{SessionEnd, Worker};

pub(super) async fn keep_attached(context: Arc<Context>, worker: Worker, access: AccessFlags) {
    loop {
        let (outbound, requests) = worker.greeting();
        let mut ending =
            match workers::begin(&context, Endpoints::default(), requests.map(Ok)).await {
                Ok(responses) => {
                    worker.serve(responses.map(Ok), outbound, &context.shutdown, async || ()).await
                }
                Err(status) => SessionEnd::Broken(root_cause(&status)),
            };
        while let SessionEnd::Moved(Some(address)) = ending
            && let Some(credentials) = credentials_for_peers(&access)
        {
            let connection = credentials.connection(&format!("http://{address}"));
            ending = worker.dial(connection, &context.shutdown, async || ()).await;
        }
        if ending == SessionEnd::Drained {
            return;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

/// Coordinators have the same flags, so a peer takes this one's worker tokens. With TLS there are
/// none: a coordinator is told neither its peers' names nor who vouches for them.
fn credentials_for_peers(access: &AccessFlags) -> Option<Credentials> {
    let mut credentials = access.tls_cert.is_none().then(Credentials::default)?;
    if let Some(path) = &access.worker_tokens {
        let text = read(path).ok()?;
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
        let mut tokens = lines.filter(|line| !line.starts_with('#'));
        let first = tokens.find_map(|line| line.split_ascii_whitespace().last())?;
        credentials.token = Some(Token::Given(first.into()));
    }
    Some(credentials)
}
