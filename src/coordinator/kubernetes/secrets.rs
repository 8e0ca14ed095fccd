//! `pathcut-coordinator make-secrets`.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::api::{Api, ApiError, ApiFlags, Object};
use super::certificate;
use crate::rpc::tls::provider;

#[derive(clap::Args)]
pub struct MakeSecrets {
    /// The Secret for the tokens of a client and of the workers
    #[arg(long, value_name = "NAME")]
    tokens: Option<String>,

    /// Give it an operator's token too. Without this, such a token is removed
    #[arg(long, requires = "tokens")]
    operator_token: bool,

    /// The Secret for an authority and the coordinators' certificate
    #[arg(long, value_name = "NAME", requires = "hosts")]
    tls: Option<String>,

    /// The names and addresses for that certificate, which is issued anew when they change
    #[arg(long, value_name = "HOST,...", value_delimiter = ',', requires = "tls")]
    hosts: Vec<String>,

    #[command(flatten)]
    api: ApiFlags,
}

#[derive(Debug, thiserror::Error)]
pub enum SecretError {
    #[error(transparent)]
    Api(#[from] ApiError),
    #[error("cannot make a certificate: {0}")]
    Certificate(#[from] rcgen::Error),
    #[error("the system gives no random numbers")]
    Random,
    #[error(
        "the Secret for TLS exists, and has no ca.key to issue a certificate with: delete it, or \
         name it in tls.existingSecret"
    )]
    ForeignCertificate,
}

/// A Secret's keys, with their text.
type Content = BTreeMap<String, String>;
/// The keys to write, or to remove.
type Changes = BTreeMap<&'static str, Option<String>>;

impl MakeSecrets {
    pub async fn run(self) -> Result<(), SecretError> {
        let api = Api::new(&self.api)?;
        if let Some(name) = &self.tokens {
            update(&api, name, |content| token_changes(content, self.operator_token)).await?;
        }
        if let Some(name) = &self.tls {
            update(&api, name, |content| tls_changes(content, &self.hosts)).await?;
        }
        Ok(())
    }
}

/// Fails if another writes the Secret meanwhile. The Job then tries again.
async fn update(
    api: &Api,
    name: &str,
    changes: impl Fn(&Content) -> Result<Changes, SecretError>,
) -> Result<(), SecretError> {
    let secret = Object::Secret(name);
    let found = api.get(secret).await?;
    let changes = changes(&found.as_ref().map(content).unwrap_or_default())?;
    let encode = |text: &Option<String>| text.as_ref().map(|text| BASE64_STANDARD.encode(text));
    let data: BTreeMap<_, _> = changes.iter().map(|(key, text)| (key, encode(text))).collect();
    match found {
        None => {
            let metadata = json!({"name": name});
            let new =
                json!({"apiVersion": "v1", "kind": "Secret", "metadata": metadata, "data": data});
            api.create(secret, new).await?;
        }
        Some(_) if changes.is_empty() => {}
        Some(found) => {
            let unchanged = json!({"resourceVersion": found["metadata"]["resourceVersion"]});
            api.merge(secret, json!({"metadata": unchanged, "data": data})).await?;
        }
    }
    tracing::info!(secret = name, changed = ?changes.keys(), "the Secret is ready");
    Ok(())
}

fn content(secret: &Value) -> Content {
    let text = |value: &Value| {
        let bytes = BASE64_STANDARD.decode(value.as_str().unwrap_or_default());
        String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
    };
    let data = secret["data"].as_object().into_iter().flatten();
    data.map(|(key, value)| (key.clone(), text(value))).collect()
}

/// No token that was there before is ever listed again: it may have been withdrawn.
fn token_changes(content: &Content, has_operator: bool) -> Result<Changes, SecretError> {
    let mut changes = Changes::new();
    if !content.contains_key("client-tokens") {
        let token = new_token()?;
        // Batches belong to the name, so they stay visible when its token changes.
        changes.insert("client-tokens", Some(format!("default {token}\n")));
        changes.insert("client-token", Some(token));
    }
    if !content.contains_key("worker-token") {
        changes.insert("worker-token", Some(new_token()?));
    }
    if content.contains_key("operator-token") != has_operator {
        changes.insert("operator-token", has_operator.then(new_token).transpose()?);
    }
    Ok(changes)
}

fn new_token() -> Result<String, SecretError> {
    let mut bytes = [0; 32];
    provider().secure_random.fill(&mut bytes).map_err(|_| SecretError::Random)?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

fn tls_changes(content: &Content, hosts: &[String]) -> Result<Changes, SecretError> {
    let listed = hosts.join("\n");
    let mut changes = Changes::new();
    let authority_key = match content.get("ca.key") {
        Some(_) if content.get("hosts") == Some(&listed) => return Ok(changes),
        Some(key) => key.clone(),
        None if content.is_empty() => {
            let authority = certificate::new_authority()?;
            changes.insert("ca.crt", Some(authority.certificate));
            changes.insert("ca.key", Some(authority.key.clone()));
            authority.key
        }
        None => return Err(SecretError::ForeignCertificate),
    };
    let server = certificate::issue(&authority_key, hosts)?;
    changes.insert("tls.crt", Some(server.certificate));
    changes.insert("tls.key", Some(server.key));
    changes.insert("hosts", Some(listed));
    Ok(changes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(changes: Changes) -> Content {
        changes.into_iter().map(|(key, text)| (key.into(), text.unwrap())).collect()
    }

    #[test]
    fn tokens_are_made_once_and_none_comes_back() {
        let mut content = written(token_changes(&Content::new(), true).unwrap());
        assert_eq!(content["client-tokens"], format!("default {}\n", content["client-token"]));
        assert_ne!(content["client-token"], content["worker-token"]);
        assert!(token_changes(&content, true).unwrap().is_empty());
        assert_eq!(token_changes(&content, false).unwrap(), [("operator-token", None)].into());

        content.insert("client-tokens".into(), String::new());
        assert!(token_changes(&content, true).unwrap().is_empty());
        content.remove("client-tokens");
        let anew = written(token_changes(&content, true).unwrap());
        assert!(!anew["client-tokens"].contains(&content["client-token"]));
    }

    #[test]
    fn other_hosts_get_a_certificate_from_the_same_authority() {
        let hosts = ["pathcut".to_owned(), "192.0.2.1".to_owned()];
        let mut content = written(tls_changes(&Content::new(), &hosts).unwrap());
        assert!(tls_changes(&content, &hosts).unwrap().is_empty());
        let changed: Vec<_> = tls_changes(&content, &hosts[..1]).unwrap().into_keys().collect();
        assert_eq!(changed, ["hosts", "tls.crt", "tls.key"]);

        content.remove("ca.key");
        assert!(matches!(tls_changes(&content, &hosts), Err(SecretError::ForeignCertificate)));
    }
}
