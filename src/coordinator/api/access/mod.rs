//! Who may call, and as whom.

mod authorities;
mod files;
mod flags;
mod guard;
mod identity;
mod policy;
mod refusals;
mod tokens;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

pub use authorities::client_verifier;
use files::Fault;
pub use flags::AccessFlags;
use guard::Guard;
use policy::Policy;
pub use policy::{Caller, Role};
pub use refusals::RefusalLog;

/// A file that has changed is read again after this, as it may have been caught half written.
const SETTLING: Duration = Duration::from_millis(100);

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error(transparent)]
    Tokens(#[from] Fault),
    #[error(
        "anyone who reaches {0} could use the service: give --client-tokens or --tls-client-ca, \
         or else --allow-unauthenticated"
    )]
    Exposed(SocketAddr),
}

#[derive(Debug)]
pub struct Access {
    flags: AccessFlags,
    /// Every open call follows it.
    policy: watch::Sender<Arc<Policy>>,
    pub refusals: Arc<RefusalLog>,
}

impl Access {
    pub fn new(flags: AccessFlags, listen: SocketAddr) -> Result<Self, AccessError> {
        let policy = Policy::read(&flags, None);
        if let Some(fault) = policy.token_faults().first() {
            return Err(fault.clone().into());
        }
        let is_exposed = !listen.ip().to_canonical().is_loopback();
        if is_exposed && !flags.knows_clients() && !flags.allow_unauthenticated {
            return Err(AccessError::Exposed(listen));
        }
        if is_exposed && flags.tls_cert.is_none() {
            tracing::warn!("without --tls-cert, graphs and tokens cross the network in the clear");
        }
        Ok(Self { flags, policy: watch::Sender::new(policy.into()), refusals: Arc::default() })
    }

    /// Lets only callers of this role through to `service`.
    pub fn guard<S>(&self, role: Role, service: S) -> Guard<S> {
        Guard { service, role, policy: self.policy.subscribe(), refusals: self.refusals.clone() }
    }

    /// Reads the files again. Nothing of the earlier ones is kept, whatever is wrong with these:
    /// an edit that withdraws a token must never fail. It blocks.
    pub fn reload(&self) {
        self.refusals.flush();
        let current = self.policy.borrow().clone();
        let read_if_changed =
            || Some(Policy::read(&self.flags, Some(&current))).filter(|new| *new != *current);
        if read_if_changed().is_none() {
            return;
        }
        std::thread::sleep(SETTLING);
        let Some(policy) = read_if_changed().map(Arc::new) else { return };
        self.policy.send_replace(policy.clone());
        for fault in policy.token_faults().iter().chain(policy.authority_fault()) {
            tracing::error!(%fault, "some callers may be locked out");
        }
        tracing::info!("reloaded who may call");
    }
}
