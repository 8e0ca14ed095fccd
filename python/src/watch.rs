//! Hands a watch's events to Python, as many at a time as have arrived.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use pathcut::client::{self, Client, Error, Event};
use pyo3::prelude::*;
use tokio::sync::Mutex;

use crate::call::Call;
use crate::client::Connection;
use crate::records::ResultRecord;

const MOST_AT_ONCE: usize = 1000;

#[pyclass(frozen)]
pub struct Watch {
    connection: Connection,
    open: Arc<dyn Fn(Client) -> client::Watch + Send + Sync>,
    state: Arc<Mutex<Option<State>>>,
}

struct State {
    watch: client::Watch,
    /// It came after events that had to be delivered first.
    error: Option<Error>,
}

impl Watch {
    pub fn new(
        connection: Connection,
        open: impl Fn(Client) -> client::Watch + Send + Sync + 'static,
    ) -> Self {
        Self { connection, open: Arc::new(open), state: Arc::default() }
    }
}

#[pymethods]
impl Watch {
    /// Answers with records, each with whether it is final, or with none at the end.
    fn read(&self) -> PyResult<Call> {
        let (state, open) = (self.state.clone(), self.open.clone());
        self.connection.call(|client| async move {
            let mut state = state.lock().await;
            state.get_or_insert_with(|| State { watch: open(client), error: None }).read().await
        })
    }
}

impl State {
    async fn read(&mut self) -> Result<Vec<(bool, ResultRecord)>, Error> {
        self.error.take().map_or(Ok(()), Err)?;
        let mut records = Vec::new();
        while records.len() < MOST_AT_ONCE {
            let next = self.watch.next_event();
            let event = if records.is_empty() {
                next.await?
            } else {
                match pin!(next).poll(&mut Context::from_waker(Waker::noop())) {
                    Poll::Ready(event) => event.map_err(|e| self.error = Some(e)).unwrap_or(None),
                    Poll::Pending => None,
                }
            };
            match event {
                Some(Event::Result(result)) => records.push((true, result.into())),
                Some(Event::Progress(progress)) => records.push((false, progress.into())),
                Some(_) => {}
                None => break,
            }
        }
        Ok(records)
    }
}
