//! A stretch of network that can break.

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::broadcast;

#[derive(Debug, Clone, Copy)]
enum Fault {
    Close,
    Silence,
}

/// Faults strike the connections that are open; later ones work.
pub struct Proxy {
    pub url: String,
    faults: broadcast::Sender<Fault>,
}

impl Proxy {
    pub async fn to(address: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (address, faults) = (address.to_owned(), broadcast::Sender::new(16));
        let source = faults.clone();
        tokio::spawn(async move {
            while let Ok((mut near, _)) = listener.accept().await {
                let mut faults = source.subscribe();
                let mut far = TcpStream::connect(&address).await.unwrap();
                tokio::spawn(async move {
                    tokio::select! {
                        _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                        fault = faults.recv() => if let Ok(Fault::Silence) = fault {
                            std::future::pending::<()>().await;
                        }
                    }
                });
            }
        });
        Self { url, faults }
    }

    pub fn close_connections(&self) {
        drop(self.faults.send(Fault::Close));
    }

    /// As a pulled cable: neither end is told.
    pub fn silence_connections(&self) {
        drop(self.faults.send(Fault::Silence));
    }
}
