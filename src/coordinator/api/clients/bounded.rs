//! Stands before the generated service, and reads every request through a [`MessageReader`].

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{self, Poll};

use prost::bytes::Bytes;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{HeaderValue, Request, Response};
use tonic::codegen::{BoxFuture, Service};
use tonic::server::NamedService;

use super::memory::{MessageMemory, Reservation};
use super::reader::{MessageReader, pack};
use super::service::SolverApi;
use crate::coordinator::context::Context;
use crate::rpc::pb::solver_service_server::{SERVICE_NAME, SolverServiceServer};

#[derive(Clone)]
pub struct BoundedService {
    service: SolverServiceServer<SolverApi>,
    memory: Arc<MessageMemory>,
}

impl BoundedService {
    pub fn new(context: Arc<Context>) -> Self {
        let memory = Arc::new(MessageMemory::new(context.limits.max_message_bytes));
        let service = SolverServiceServer::new(SolverApi(context));
        Self { service: service.max_decoding_message_size(memory.largest), memory }
    }
}

impl NamedService for BoundedService {
    const NAME: &str = SERVICE_NAME;
}

impl Service<Request<Body>> for BoundedService {
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Response<Body>, Infallible>;

    fn poll_ready(&mut self, _: &mut task::Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let Self { mut service, memory } = self.clone();
        Box::pin(async move {
            let mut response = match read_request(request, memory).await {
                Ok(request) => service.call(request).await?,
                Err(status) => status.into_http(),
            };
            let accepted = HeaderValue::from_static("identity,gzip");
            response.headers_mut().insert("grpc-accept-encoding", accepted);
            Ok(response)
        })
    }
}

async fn read_request(
    request: Request<Body>,
    memory: Arc<MessageMemory>,
) -> Result<Request<axum::body::Body>, Status> {
    let (mut head, body) = request.into_parts();
    let is_gzip = match head.headers.remove("grpc-encoding") {
        Some(name) if name == "gzip" => true,
        Some(name) if name != "identity" => {
            return Err(Status::unimplemented(format!("{name:?} is not supported: use gzip")));
        }
        _ => false,
    };
    let owner = head.extensions.get().cloned().unwrap_or_default();
    let is_upload = head.uri.path().ends_with("/SubmitBatch");
    let mut messages = MessageReader::new(body, memory, owner, is_gzip, is_upload);
    let mut plain = Vec::<Bytes>::new();
    if is_upload {
        pack(&mut head.extensions, Some(messages));
    } else if let Some(message) = messages.next().await? {
        let prefix = [&[0][..], &(message.bytes.len() as u32).to_be_bytes()].concat();
        plain = vec![prefix.into(), message.bytes];
        pack::<Reservation>(&mut head.extensions, message.reservation);
    }
    let frames = tokio_stream::iter(plain.into_iter().map(Ok::<_, Infallible>));
    Ok(Request::from_parts(head, axum::body::Body::from_stream(frames)))
}
