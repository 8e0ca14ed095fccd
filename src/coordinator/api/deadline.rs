//! Ends a call at its deadline with `DEADLINE_EXCEEDED`. tonic would answer `CANCELLED`, and a
//! client that hears that before its own timer fires passes it on.

use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{HeaderMap, Request, Response};
use tonic::codegen::{BoxFuture, Service};

/// A call's deadline, among its extensions. A response that streams must keep it by itself.
#[derive(Debug, Clone, Copy)]
pub struct Deadline(pub Instant);

pub fn exceeded() -> Status {
    Status::deadline_exceeded("the call's deadline has passed")
}

/// tonic's timer is outside of this one, is set after it and is polled after it.
#[derive(Debug, Clone)]
pub struct KeepDeadlines<S>(pub S);

impl<S> Service<Request<Body>> for KeepDeadlines<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Future: Send + 'static>,
{
    type Response = Response<Body>;
    type Error = S::Error;
    type Future = BoxFuture<Response<Body>, S::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let deadline = timeout(request.headers()).and_then(|time| Instant::now().checked_add(time));
        let Some(deadline) = deadline else { return Box::pin(self.0.call(request)) };
        // Its timer would wait for the next tick, and tonic's can then come first.
        if deadline <= Instant::now() {
            return Box::pin(async { Ok(exceeded().into_http()) });
        }
        request.extensions_mut().insert(Deadline(deadline));
        let response = timeout_at(deadline, self.0.call(request));
        Box::pin(async move { response.await.unwrap_or_else(|_| Ok(exceeded().into_http())) })
    }
}

fn timeout(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at(text.len().checked_sub(1)?);
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}
