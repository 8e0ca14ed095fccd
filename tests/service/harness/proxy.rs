//! A stretch of network that can break.

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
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

/// Passes connections on, and what they send at no more than this rate. Returns its address.
pub async fn slow_link(address: String, bytes_a_second: f64) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let own_address = listener.local_addr().unwrap().to_string();
    tokio::spawn(async move {
        while let Ok((near, _)) = listener.accept().await {
            let far = TcpStream::connect(&address).await.unwrap();
            let ((mut from_near, mut to_near), (mut from_far, mut to_far)) =
                (near.into_split(), far.into_split());
            tokio::spawn(async move { tokio::io::copy(&mut from_far, &mut to_near).await });
            tokio::spawn(async move {
                let mut buffer = vec![0; 64 << 10];
                while let Ok(count @ 1..) = from_near.read(&mut buffer).await
                    && to_far.write_all(&buffer[..count]).await.is_ok()
                {
                    tokio::time::sleep(Duration::from_secs_f64(count as f64 / bytes_a_second))
                        .await;
                }
            });
        }
    });
    own_address
}
