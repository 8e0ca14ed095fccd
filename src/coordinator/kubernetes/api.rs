//! Reads and writes objects of a pod's own namespace, as its service account.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use axum::http::{self, Method, StatusCode, header};
use http_body_util::BodyExt;
use serde_json::Value;
use tonic::body::Body;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tower::ServiceExt;

use crate::rpc::transport::{SetupError, read, root_cause};

const PATIENCE: Duration = Duration::from_secs(30);
const JSON: &str = "application/json";

/// The kubelet gives every pod these.
#[derive(clap::Args)]
pub(super) struct ApiFlags {
    /// The address of the Kubernetes API
    #[arg(long, env = "KUBERNETES_SERVICE_HOST", value_name = "IP")]
    api_address: IpAddr,

    /// Its port
    #[arg(long, env = "KUBERNETES_SERVICE_PORT", value_name = "PORT")]
    api_port: u16,

    /// The folder with the files token, ca.crt and namespace
    #[arg(long, env = "PATHCUT_SERVICE_ACCOUNT", value_name = "FOLDER")]
    #[arg(default_value = "/var/run/secrets/kubernetes.io/serviceaccount")]
    service_account: PathBuf,
}

#[derive(Debug, thiserror::Error)]
pub enum ApiError {
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error("cannot call the Kubernetes API: {0}")]
    Call(String),
    #[error("the Kubernetes API answers {status}: {message}")]
    Refused { status: StatusCode, message: String },
}

fn failed(error: impl std::error::Error + 'static) -> ApiError {
    ApiError::Call(root_cause(&error))
}

fn if_found(answer: Result<Value, ApiError>) -> Result<Option<Value>, ApiError> {
    match answer {
        Err(ApiError::Refused { status: StatusCode::NOT_FOUND, .. }) => Ok(None),
        answer => answer.map(Some),
    }
}

/// An object, or a subresource of one, such as `NAME/scale`.
#[derive(Clone, Copy)]
pub(super) enum Object<'a> {
    Secret(&'a str),
    Deployment(&'a str),
    Job(&'a str),
}

pub(super) struct Api {
    /// A gRPC channel is an HTTP/2 client, and the API serves HTTP/2.
    channel: Channel,
    token: String,
    namespace: String,
}

impl Api {
    pub fn new(flags: &ApiFlags) -> Result<Self, ApiError> {
        let file = |name| read(&flags.service_account.join(name));
        let tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(file("ca.crt")?))
            .domain_name(flags.api_address.to_string());
        let url = format!("https://{}", SocketAddr::new(flags.api_address, flags.api_port));
        let endpoint = Endpoint::from_shared(url).and_then(|endpoint| endpoint.tls_config(tls));
        let endpoint = endpoint.map_err(failed)?.connect_timeout(PATIENCE).timeout(PATIENCE);
        Ok(Self {
            channel: endpoint.connect_lazy(),
            token: file("token")?.trim().into(),
            namespace: file("namespace")?.trim().into(),
        })
    }

    pub async fn get(&self, object: Object<'_>) -> Result<Option<Value>, ApiError> {
        if_found(self.call(Method::GET, &self.path(object), JSON, String::new()).await)
    }

    /// It is gone at once, and its pods follow.
    pub async fn delete(&self, object: Object<'_>) -> Result<(), ApiError> {
        let path = format!("{}?propagationPolicy=Background", self.path(object));
        if_found(self.call(Method::DELETE, &path, JSON, String::new()).await).map(drop)
    }

    /// Unlike a POST, this can be allowed for single names. Its field manager is new, so it
    /// conflicts with whoever has made the object meanwhile.
    pub async fn create(&self, object: Object<'_>, content: Value) -> Result<(), ApiError> {
        let path = format!("{}?fieldManager=pathcut-{}", self.path(object), uuid::Uuid::new_v4());
        let kind = "application/apply-patch+yaml";
        self.call(Method::PATCH, &path, kind, content.to_string()).await.map(drop)
    }

    pub async fn merge(&self, object: Object<'_>, patch: Value) -> Result<(), ApiError> {
        let path = format!("{}?fieldManager=pathcut", self.path(object));
        let kind = "application/merge-patch+json";
        self.call(Method::PATCH, &path, kind, patch.to_string()).await.map(drop)
    }

    fn path(&self, object: Object<'_>) -> String {
        let (group, kind, name) = match object {
            Object::Secret(name) => ("api/v1", "secrets", name),
            Object::Deployment(name) => ("apis/apps/v1", "deployments", name),
            Object::Job(name) => ("apis/batch/v1", "jobs", name),
        };
        format!("/{group}/namespaces/{}/{kind}/{name}", self.namespace)
    }

    async fn call(
        &self,
        method: Method,
        path: &str,
        content_type: &str,
        content: String,
    ) -> Result<Value, ApiError> {
        let request = http::Request::builder()
            .method(method)
            .uri(path)
            .header(header::AUTHORIZATION, format!("Bearer {}", self.token))
            .header(header::CONTENT_TYPE, content_type)
            .body(Body::new(content))
            .map_err(failed)?;
        let response = self.channel.clone().oneshot(request).await.map_err(failed)?;
        let status = response.status();
        let answer = response.into_body().collect().await.map_err(failed)?.to_bytes();
        let answer = serde_json::from_slice::<Value>(&answer);
        if status.is_success() {
            return answer.map_err(failed);
        }
        let message = answer.unwrap_or_default()["message"].as_str().unwrap_or_default().into();
        Err(ApiError::Refused { status, message })
    }
}
