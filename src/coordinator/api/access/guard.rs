//! Stands before a service. It admits each call, and ends it once it would no longer be admitted.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use http_body::Frame;
use http_body_util::BodyExt;
use prost::bytes::Bytes;
use tokio::sync::{oneshot, watch};
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{Request, Response};
use tonic::codegen::{BoxFuture, Service};
use tonic::server::NamedService;

use super::policy::{Caller, Policy, Proof, Role};
use super::refusals::RefusalLog;
use super::tokens;
use crate::coordinator::api::connection::ConnectionInfo;
use crate::coordinator::api::frames::{holding, trailers};

/// How long a caller that is no longer admitted has to read the end of its call.
const LAST_WORDS: Duration = Duration::from_secs(1);

#[derive(Debug, Clone)]
pub struct Guard<S> {
    pub(super) service: S,
    pub(super) role: Role,
    pub(super) policy: watch::Receiver<Arc<Policy>>,
    pub(super) refusals: Arc<RefusalLog>,
}

impl<S: NamedService> NamedService for Guard<S> {
    const NAME: &str = S::NAME;
}

impl<S> Service<Request<Body>> for Guard<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Error = Infallible>,
    S::Future: Send + 'static,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Response<Body>, Infallible>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.service.poll_ready(context)
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let connection: ConnectionInfo = request.extensions().get().cloned().unwrap_or_default();
        let (proof, mut policy) = (proof_of(&request, &connection), self.policy.clone());
        let current = policy.borrow_and_update().clone();
        let caller = match current.admit(self.role, &proof) {
            Ok(caller) => caller,
            Err(status) => {
                self.refusals.record(connection.remote, status.message());
                return Box::pin(async { Ok(status.into_http()) });
            }
        };
        request.extensions_mut().insert(caller.clone());
        if proof.token.is_none() && proof.chain.is_empty() {
            // It has shown nothing that could be withdrawn.
            return Box::pin(self.service.call(request));
        }

        // Uploads and workers' sessions run in tasks of their own, which only the end of their
        // request's body stops. So the request, the wait and the response are each cut off.
        let grant = Arc::new(Grant { role: self.role, proof, caller, policy });
        let response = self.service.call(request.map(|body| cut_off(body, &grant, Err)));
        Box::pin(async move {
            tokio::select! {
                biased;
                status = grant.clone().withdrawn() => Ok(status.into_http()),
                response = response => Ok(response?.map(|body| {
                    close_if_unread(cut_off(body, &grant, |status| Ok(trailers(status))), grant, connection)
                })),
            }
        })
    }
}

fn proof_of(request: &Request<Body>, connection: &ConnectionInfo) -> Proof {
    let header = request.headers().get("authorization").and_then(|value| value.to_str().ok());
    let token = header.and_then(|header| header.split_once(' '));
    let token = token.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let token = token.map(|(_, token)| tokens::hash(token.trim()));
    Proof { token, chain: connection.chain.clone() }
}

/// The terms on which a call was admitted.
struct Grant {
    role: Role,
    proof: Proof,
    caller: Caller,
    /// It has seen the policy that admitted the call.
    policy: watch::Receiver<Arc<Policy>>,
}

impl Grant {
    /// Waits for a policy that does not take the proof for the same caller.
    async fn withdrawn(self: Arc<Self>) -> Status {
        let mut policy = self.policy.clone();
        while policy.changed().await.is_ok() {
            let current = policy.borrow_and_update().clone();
            match current.admit(self.role, &self.proof) {
                Ok(caller) if caller == self.caller => {}
                Ok(_) => return Status::unauthenticated("the token's name or role has changed"),
                Err(status) => return status,
            }
        }
        std::future::pending().await
    }
}

type NextFrame = Result<Frame<Bytes>, Status>;

fn cut_off(body: Body, grant: &Arc<Grant>, last_frame: fn(Status) -> NextFrame) -> Body {
    Body::new(CutOff { body, withdrawn: Some(Box::pin(grant.clone().withdrawn())), last_frame })
}

/// A body that ends with its grant.
struct CutOff {
    body: Body,
    /// `None` once it has.
    withdrawn: Option<Pin<Box<dyn Future<Output = Status> + Send>>>,
    last_frame: fn(Status) -> NextFrame,
}

impl http_body::Body for CutOff {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<NextFrame>> {
        if let Some(withdrawn) = &mut self.withdrawn
            && let Poll::Ready(status) = withdrawn.as_mut().poll(context)
        {
            (self.body, self.withdrawn) = (Body::empty(), None);
            return Poll::Ready(Some((self.last_frame)(status)));
        }
        Pin::new(&mut self.body).poll_frame(context)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}

/// A response's last frame waits behind those that its caller has not read, and the server cannot
/// reset one stream. So a response that outlasts its grant takes its connection with it.
fn close_if_unread(response: Body, grant: Arc<Grant>, connection: ConnectionInfo) -> Body {
    // The response and each of its frames hold the receiver, until they are written out.
    let (mut sender, receiver) = oneshot::channel::<()>();
    tokio::spawn(async move {
        let overdue = async {
            grant.withdrawn().await;
            tokio::time::sleep(LAST_WORDS).await;
        };
        tokio::select! {
            biased;
            () = sender.closed() => {}
            () = overdue => connection.close(),
        }
    });
    let receiver = Arc::new(receiver);
    Body::new(
        response.map_frame(move |frame| frame.map_data(|data| holding(data, receiver.clone()))),
    )
}
