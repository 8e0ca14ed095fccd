//! Who may call, and as whom.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tonic::{Request, Status};

use crate::coordinator::model::Owner;
use crate::daemon::lock;
use crate::rpc::transport::{SetupError, read};

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Access")]
pub struct AccessFlags {
    /// A file with the clients' bearer tokens: TOKEN, or NAME TOKEN, on each line
    #[arg(long, env = "PATHCUT_CLIENT_TOKENS", value_name = "FILE")]
    pub client_tokens: Option<PathBuf>,

    /// A file with the workers' bearer tokens, in the same form
    #[arg(long, env = "PATHCUT_WORKER_TOKENS", value_name = "FILE")]
    pub worker_tokens: Option<PathBuf>,

    /// A file with the bearer tokens of clients that may also see the workers and all usage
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

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error("{0}, line {1}: write TOKEN or NAME TOKEN, in printable ASCII")]
    Line(PathBuf, usize),
    #[error("{0} holds no token")]
    Empty(PathBuf),
    #[error("a token is in both {0} and {1}: give each role its own")]
    SharedToken(&'static str, &'static str),
    #[error(
        "anyone who reaches {0} could use the service: give --client-tokens or --tls-client-ca, \
         or else --allow-unauthenticated"
    )]
    Exposed(SocketAddr),
}

/// Among a call's extensions: it may see the whole service.
#[derive(Debug, Clone, Copy)]
pub struct Operator;

#[derive(Debug)]
pub struct Access {
    flags: AccessFlags,
    tokens: Mutex<Tokens>,
}

#[derive(Debug, Default)]
struct Tokens {
    clients: Vec<Entry>,
    operators: Vec<Entry>,
    workers: Vec<Entry>,
}

/// Only a token's hash is kept, so comparisons take the same time whatever its length.
#[derive(Debug)]
struct Entry {
    hash: [u8; 32],
    owner: Owner,
}

impl Access {
    pub fn new(flags: AccessFlags, listen: SocketAddr) -> Result<Arc<Self>, AccessError> {
        let access = Self { tokens: Mutex::new(Tokens::read(&flags)?), flags };
        let is_exposed = !listen.ip().to_canonical().is_loopback();
        if is_exposed && !access.knows_clients() && !access.flags.allow_unauthenticated {
            return Err(AccessError::Exposed(listen));
        }
        if is_exposed && access.flags.tls_cert.is_none() {
            tracing::warn!("without --tls-cert, graphs and tokens cross the network in the clear");
        }
        Ok(Arc::new(access))
    }

    /// Reads the token files again, so that tokens can be added and withdrawn.
    pub fn reload(&self) -> Result<(), AccessError> {
        Tokens::read(&self.flags).map(|tokens| *lock(&self.tokens) = tokens)
    }

    /// Adds the caller's [`Owner`] to a request, and [`Operator`] if it is one.
    pub fn admit_client(&self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let operator = match self.flags.operator_tokens {
            Some(_) => bearer(&request, &lock(&self.tokens).operators, "operator").ok(),
            // Where nobody is told apart, there is nothing to hide.
            None => (!self.knows_clients()).then(Owner::default),
        };
        if operator.is_some() {
            request.extensions_mut().insert(Operator);
        }
        let owner = if self.flags.client_tokens.is_some() {
            operator.map_or_else(|| bearer(&request, &lock(&self.tokens).clients, "client"), Ok)?
        } else if self.flags.tls_client_ca.is_some() {
            certified(&request).ok_or(Status::unauthenticated("the certificate names nobody"))?
        } else {
            Owner::default()
        };
        request.extensions_mut().insert(owner);
        Ok(request)
    }

    pub fn admit_worker(&self, request: Request<()>) -> Result<Request<()>, Status> {
        if self.flags.worker_tokens.is_some() {
            bearer(&request, &lock(&self.tokens).workers, "worker")?;
        } else if self.knows_clients() && !self.flags.allow_unauthenticated {
            // Otherwise any client could attach as a worker, and see the others' graphs.
            return Err(Status::unauthenticated(
                "this coordinator takes no workers until it is given --worker-tokens",
            ));
        }
        Ok(request)
    }

    fn knows_clients(&self) -> bool {
        self.flags.client_tokens.is_some() || self.flags.tls_client_ca.is_some()
    }
}

impl Tokens {
    fn read(flags: &AccessFlags) -> Result<Self, AccessError> {
        let of = |path: &Option<PathBuf>| path.as_deref().map_or(Ok(Vec::new()), read_entries);
        let (clients, workers) = (of(&flags.client_tokens)?, of(&flags.worker_tokens)?);
        let operators = of(&flags.operator_tokens)?;
        let roles = [
            ("--client-tokens", &clients),
            ("--operator-tokens", &operators),
            ("--worker-tokens", &workers),
        ];
        for [(a, these), (b, those)] in [[0, 1], [0, 2], [1, 2]].map(|pair| pair.map(|i| roles[i]))
        {
            if these.iter().any(|this| those.iter().any(|that| this.hash == that.hash)) {
                return Err(AccessError::SharedToken(a, b));
            }
        }
        Ok(Self { clients, operators, workers })
    }
}

fn read_entries(path: &Path) -> Result<Vec<Entry>, AccessError> {
    let text = read(path)?;
    let mut entries = Vec::new();
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let words: Vec<_> = line.split_ascii_whitespace().collect();
        let is_printable = words.iter().all(|word| word.bytes().all(|b| b.is_ascii_graphic()));
        let (owner, token) = match words[..] {
            [] => continue,
            [first, ..] if first.starts_with('#') => continue,
            [token] if is_printable => (format!("token:{:x}", Sha256::digest(token)), token),
            [name, token] if is_printable && name.len() <= 256 => (format!("name:{name}"), token),
            _ => return Err(AccessError::Line(path.into(), number)),
        };
        entries.push(Entry { hash: Sha256::digest(token).into(), owner: Owner::new(&owner, "") });
    }
    if entries.is_empty() { Err(AccessError::Empty(path.into())) } else { Ok(entries) }
}

fn bearer(request: &Request<()>, entries: &[Entry], role: &str) -> Result<Owner, Status> {
    let header = request.metadata().get("authorization").and_then(|value| value.to_str().ok());
    let token = header.and_then(|header| header.split_once(' '));
    let Some((_, token)) = token.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
        return Err(Status::unauthenticated(format!("a {role}'s bearer token is required")));
    };
    let hash = Sha256::digest(token.trim());
    // Every entry is compared, wherever the match is.
    let matches: Vec<_> = entries.iter().filter(|entry| entry.hash.ct_eq(&hash).into()).collect();
    let owner = matches.first().map(|entry| entry.owner.clone());
    owner.ok_or_else(|| Status::unauthenticated(format!("the token is not a {role}'s")))
}

/// A client is the names in its certificate, which stay the same when that is renewed.
fn certified(request: &Request<()>) -> Option<Owner> {
    let chain = request.peer_certs()?;
    let certificate = webpki::EndEntityCert::try_from(chain.first()?).ok()?;
    let mut names: Vec<_> =
        certificate.valid_dns_names().chain(certificate.valid_uri_names()).collect();
    names.sort_unstable();
    if names.is_empty() && certificate.subject().is_empty() {
        return None;
    }
    let hash = Sha256::new_with_prefix(names.join("\0")).chain_update("\0\0");
    let key = format!("cert:{:x}", hash.chain_update(certificate.subject()).finalize());
    let name = common_name(certificate.subject()).or(names.first().copied()).unwrap_or_default();
    // One word, as in the files of tokens and caps.
    let printable = name.chars().map(|c| if c.is_control() || c.is_whitespace() { '_' } else { c });
    Some(Owner::new(&key, &printable.take(256).collect::<String>()))
}

/// In DER, the attribute's identifier is followed by the type of its text, a length and the text.
fn common_name(subject: &[u8]) -> Option<&str> {
    const IDENTIFIER: &[u8] = &[0x06, 0x03, 0x55, 0x04, 0x03];
    let at = subject.windows(IDENTIFIER.len()).position(|window| window == IDENTIFIER)?;
    let [_, length @ 1..0x80, rest @ ..] = &subject[at + IDENTIFIER.len()..] else { return None };
    std::str::from_utf8(rest.get(..usize::from(*length))?).ok()
}
