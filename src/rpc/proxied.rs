//! Makes sense of the HTTP errors of a proxy, which tonic would try to read as gRPC messages.

use std::task::{Context, Poll};

use tonic::body::Body;
use tonic::codegen::http::{Request, Response, StatusCode};
use tonic::codegen::{BoxFuture, Service, StdError};
use tonic::transport::Channel;
use tonic::{Code, Status};

/// A channel that may lead through a proxy.
#[derive(Debug, Clone)]
pub(crate) struct Proxied(pub Channel);

impl Service<Request<Body>> for Proxied {
    type Response = Response<Body>;
    type Error = StdError;
    type Future = BoxFuture<Response<Body>, StdError>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), StdError>> {
        self.0.poll_ready(context).map_err(Into::into)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let is_solve = request.uri().path().ends_with("/Solve");
        let response = self.0.call(request);
        Box::pin(async move {
            let response = response.await?;
            if response.status() == StatusCode::OK || response.headers().contains_key("grpc-status")
            {
                return Ok(response);
            }
            Err(refusal(response.status(), is_solve).into())
        })
    }
}

/// Adds the likely cause to a failure that names none. Once a response has begun, a proxy can only
/// reset its stream, which no coordinator does in this way.
pub(super) fn explain(failure: String) -> String {
    match failure.starts_with("stream error received: unexpected internal error") {
        true => "a proxy has cut the stream: it may limit its size or its silence (in nginx, see \
                 client_max_body_size and grpc_read_timeout)"
            .into(),
        false => failure,
    }
}

/// Only `UNAVAILABLE` is worth another try.
fn refusal(status: StatusCode, is_solve: bool) -> Status {
    let (code, remedy) = match status.as_u16() {
        413 => (
            Code::OutOfRange,
            ": it limits the size of a whole stream (in nginx, set client_max_body_size 0)",
        ),
        // Another try would start the job again, and take as long.
        504 if is_solve => (
            Code::DeadlineExceeded,
            ": it does not wait as long as the job takes (in nginx, raise grpc_read_timeout), so \
             submit a batch",
        ),
        408 | 429 | 500.. => (Code::Unavailable, ""),
        401 | 403 => (Code::Unauthenticated, ""),
        _ => (Code::Unimplemented, ": it does not pass gRPC on to a coordinator"),
    };
    Status::new(code, format!("a proxy answered with HTTP {status}{remedy}"))
}
