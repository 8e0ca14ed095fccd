//! An accepted connection, and what its calls know of it.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio::sync::futures::OwnedNotified;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::server::TlsStream;
use tonic::transport::server::Connected;

/// Among a call's extensions.
#[derive(Debug, Clone, Default)]
pub struct ConnectionInfo {
    pub local: Option<SocketAddr>,
    pub remote: Option<SocketAddr>,
    /// The caller's certificates. Empty without mutual TLS.
    pub chain: Arc<[CertificateDer<'static>]>,
    closing: Arc<Notify>,
}

impl ConnectionInfo {
    fn of(socket: &TcpStream) -> Self {
        Self { local: socket.local_addr().ok(), remote: socket.peer_addr().ok(), ..Self::default() }
    }

    /// Breaks the connection, with all of its calls.
    pub fn close(&self) {
        self.closing.notify_one();
    }
}

/// A stream that fails once one of its calls has closed it.
pub struct Connection<S> {
    stream: S,
    info: ConnectionInfo,
    closed: Pin<Box<OwnedNotified>>,
}

impl Connection<TcpStream> {
    pub fn plain(stream: TcpStream) -> Self {
        Self::new(ConnectionInfo::of(&stream), stream)
    }
}

impl Connection<TlsStream<TcpStream>> {
    pub fn secure(stream: TlsStream<TcpStream>) -> Self {
        let (socket, tls) = stream.get_ref();
        let chain = tls.peer_certificates().unwrap_or_default().into();
        Self::new(ConnectionInfo { chain, ..ConnectionInfo::of(socket) }, stream)
    }
}

impl<S: Unpin> Connection<S> {
    fn new(info: ConnectionInfo, stream: S) -> Self {
        Self { stream, closed: Box::pin(info.closing.clone().notified_owned()), info }
    }

    fn if_open(&mut self, context: &mut Context<'_>) -> io::Result<Pin<&mut S>> {
        match self.closed.as_mut().poll(context) {
            Poll::Ready(()) => Err(io::ErrorKind::ConnectionAborted.into()),
            Poll::Pending => Ok(Pin::new(&mut self.stream)),
        }
    }
}

impl<S> Connected for Connection<S> {
    type ConnectInfo = ConnectionInfo;

    fn connect_info(&self) -> ConnectionInfo {
        self.info.clone()
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Connection<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.if_open(context)?.poll_read(context, buffer)
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Connection<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.if_open(context)?.poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.if_open(context)?.poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.if_open(context)?.poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.if_open(context)?.poll_shutdown(context)
    }
}
