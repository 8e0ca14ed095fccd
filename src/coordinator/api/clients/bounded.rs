//! Stands before the generated service, and keeps requests and responses within their memory.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{self, Poll};

use http_body::Frame;
use http_body_util::BodyExt;
use prost::bytes::Bytes;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{HeaderValue, Request, Response};
use tonic::codegen::{BoxFuture, Service};
use tonic::server::NamedService;

use super::reader::{MessageReader, SMALL, pack, unpack};
use super::service::SolverApi;
use crate::coordinator::api::access::Caller;
use crate::coordinator::api::frames::{holding, prefix, trailers};
use crate::coordinator::context::Context;
use crate::coordinator::model::{MessageMemory, Owner, Reservation};
use crate::rpc::pb::solver_service_server::{SERVICE_NAME, SolverServiceServer};

#[derive(Clone)]
pub struct BoundedService {
    service: SolverServiceServer<SolverApi>,
    memory: Arc<MessageMemory>,
}

impl BoundedService {
    pub fn new(context: Arc<Context>) -> Self {
        let memory = context.messages.clone();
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
        let Caller { owner, .. } = request.extensions().get().cloned().unwrap_or_default();
        Box::pin(async move {
            let mut response = match read_request(request, memory.clone(), owner.clone()).await {
                Ok(request) => service.call(request).await?,
                Err(status) => status.into_http(),
            };
            let accepted = HeaderValue::from_static("identity,gzip");
            response.headers_mut().insert("grpc-accept-encoding", accepted);
            let watch: Option<Body> = unpack(response.extensions());
            let count = move |frame| counted(frame, &memory, &owner);
            Ok(response.map(|body| Body::new(watch.unwrap_or(body).map_frame(count))))
        })
    }
}

/// A large frame takes memory until it is written out. If there is none, its call ends.
fn counted(frame: Frame<Bytes>, memory: &MessageMemory, owner: &Owner) -> Frame<Bytes> {
    match frame.data_ref().map(Bytes::len).filter(|&length| length > SMALL) {
        None => frame,
        Some(length) => memory
            .for_response(owner, length)
            .map_or_else(trailers, |reservation| frame.map_data(|data| holding(data, reservation))),
    }
}

async fn read_request(
    request: Request<Body>,
    memory: Arc<MessageMemory>,
    owner: Owner,
) -> Result<Request<axum::body::Body>, Status> {
    let (mut head, body) = request.into_parts();
    let is_gzip = match head.headers.remove("grpc-encoding") {
        Some(name) if name == "gzip" => true,
        Some(name) if name != "identity" => {
            return Err(Status::unimplemented(format!("{name:?} is not supported: use gzip")));
        }
        _ => false,
    };
    let is_upload = head.uri.path().ends_with("/SubmitBatch");
    let mut messages = MessageReader::new(body, memory, owner, is_gzip, is_upload);
    let mut plain = Vec::<Bytes>::new();
    if is_upload {
        pack(&mut head.extensions, Some(messages));
    } else if let Some(message) = messages.next().await? {
        plain = vec![prefix(message.bytes.len()).into(), message.bytes];
        pack::<Reservation>(&mut head.extensions, message.reservation);
    }
    let frames = tokio_stream::iter(plain.into_iter().map(Ok::<_, Infallible>));
    Ok(Request::from_parts(head, axum::body::Body::from_stream(frames)))
}
