//! Whom the files let in, as they were at one moment.

use std::sync::Arc;

use tokio_rustls::rustls::pki_types::CertificateDer;
use tonic::Status;

use super::authorities::Authorities;
use super::files::Fault;
use super::flags::AccessFlags;
use super::identity;
use super::tokens::{TokenHash, TokenList, Tokens};
use crate::coordinator::model::Owner;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Client,
    Worker,
}

/// What a call shows.
#[derive(Debug)]
pub(super) struct Proof {
    pub token: Option<TokenHash>,
    /// Empty without mutual TLS.
    pub chain: Arc<[CertificateDer<'static>]>,
}

/// Among a call's extensions: whom it is taken for. Workers are not told apart.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Caller {
    pub owner: Owner,
    /// The holder of its token, if that may see the whole service and stop any batch.
    pub operator: Option<Owner>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Policy {
    tokens: Tokens,
    authorities: Option<Arc<Authorities>>,
    knows_clients: bool,
    allow_unauthenticated: bool,
}

impl Policy {
    pub fn read(flags: &AccessFlags, earlier: Option<&Self>) -> Self {
        let earlier = earlier.and_then(|earlier| earlier.authorities.as_ref());
        Self {
            tokens: Tokens::read(flags),
            authorities: flags.tls_client_ca.as_ref().map(|path| Authorities::read(path, earlier)),
            knows_clients: flags.knows_clients(),
            allow_unauthenticated: flags.allow_unauthenticated,
        }
    }

    pub fn token_faults(&self) -> &[Fault] {
        &self.tokens.faults
    }

    pub fn authority_fault(&self) -> Option<&Fault> {
        self.authorities.as_ref()?.fault()
    }

    pub fn admit(&self, role: Role, proof: &Proof) -> Result<Caller, Status> {
        if let Some(authorities) = &self.authorities {
            authorities.check(&proof.chain)?;
        }
        match role {
            Role::Client => self.admit_client(proof),
            Role::Worker => self.admit_worker(proof).map(|()| Caller::default()),
        }
    }

    fn admit_client(&self, proof: &Proof) -> Result<Caller, Status> {
        let Tokens { clients, operators, .. } = &self.tokens;
        let operator = match operators {
            Some(operators) => holder(operators, proof),
            // Where nobody is told apart, there is nothing to hide.
            None => (!self.knows_clients).then(Owner::default),
        };
        let owner = if let Some(clients) = clients {
            let owner = operator.clone().or_else(|| holder(clients, proof));
            owner.ok_or_else(|| refusal("client", [clients].into_iter().chain(operators), proof))?
        } else if self.authorities.is_some() {
            let owner = proof.chain.first().and_then(identity::owner_of);
            owner.ok_or_else(|| Status::unauthenticated("the certificate names nobody"))?
        } else {
            Owner::default()
        };
        Ok(Caller { owner, operator })
    }

    fn admit_worker(&self, proof: &Proof) -> Result<(), Status> {
        match &self.tokens.workers {
            Some(workers) if holder(workers, proof).is_none() => {
                Err(refusal("worker", [workers], proof))
            }
            // Otherwise any client could attach as a worker, and see the others' graphs.
            None if self.knows_clients && !self.allow_unauthenticated => {
                Err(Status::unauthenticated(
                    "this coordinator takes no workers until it is given --worker-tokens",
                ))
            }
            _ => Ok(()),
        }
    }
}

fn holder(list: &TokenList, proof: &Proof) -> Option<Owner> {
    list.holder(proof.token.as_ref()?)
}

/// For a call whose token is in none of `lists`.
fn refusal<'a>(
    role: &str,
    lists: impl IntoIterator<Item = &'a TokenList>,
    proof: &Proof,
) -> Status {
    if proof.token.is_none() {
        return Status::unauthenticated(format!("a {role}'s bearer token is required"));
    }
    let outage = lists.into_iter().find_map(|list| list.fault.as_ref()?.outage());
    outage.unwrap_or_else(|| Status::unauthenticated(format!("the token is not a {role}'s")))
}
