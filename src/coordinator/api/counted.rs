//! Counts the calls that have ended, by their method and their code.

use std::pin::Pin;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, ready};

use http_body::Frame;
use prost::Message;
use prost::bytes::Bytes;
use prost_types::FileDescriptorSet;
use rustc_hash::FxHashMap;
use tonic::body::Body;
use tonic::codegen::http::{HeaderMap, Request, Response};
use tonic::codegen::{BoxFuture, Service};
use tonic::{Code, Status};

use crate::coordinator::telemetry::Metrics;
use crate::rpc::DESCRIPTORS;

/// The methods' names, by their paths. No other call is counted, as anyone can make up a path.
static METHODS: LazyLock<FxHashMap<String, String>> = LazyLock::new(|| {
    let mut methods = FxHashMap::default();
    for file in FileDescriptorSet::decode(DESCRIPTORS).unwrap_or_default().file {
        for service in &file.service {
            for name in service.method.iter().map(|method| method.name()) {
                let path = format!("/{}.{}/{name}", file.package(), service.name());
                methods.insert(path, name.to_owned());
            }
        }
    }
    methods
});

#[derive(Debug, Clone)]
pub struct CountCalls<S> {
    pub service: S,
    pub metrics: Arc<Metrics>,
}

impl<S> Service<Request<Body>> for CountCalls<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Future: Send + 'static>,
{
    type Response = Response<Body>;
    type Error = S::Error;
    type Future = BoxFuture<Response<Body>, S::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.service.poll_ready(context)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        let method = METHODS.get(request.uri().path());
        let response = self.service.call(request);
        let Some(method) = method else { return Box::pin(response) };
        let mut call = Call { metrics: self.metrics.clone(), method, code: Code::Cancelled };
        Box::pin(async move {
            let response = response.await?;
            call.note_status(response.headers());
            Ok(response.map(|body| Body::new(Counted { body, call })))
        })
    }
}

/// It is counted when it is dropped: as cancelled, if it has got no status.
struct Call {
    metrics: Arc<Metrics>,
    method: &'static str,
    code: Code,
}

impl Call {
    fn note_status(&mut self, headers: &HeaderMap) {
        if let Some(code) = headers.get(Status::GRPC_STATUS) {
            self.code = Code::from_bytes(code.as_bytes());
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.metrics.count_call(self.method, self.code);
    }
}

struct Counted {
    body: Body,
    call: Call,
}

impl http_body::Body for Counted {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(context));
        if let Some(Ok(frame)) = &frame
            && let Some(trailers) = frame.trailers_ref()
        {
            self.call.note_status(trailers);
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}
