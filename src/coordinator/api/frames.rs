//! The frames of a gRPC body, for the layers that work below tonic.

use http_body::Frame;
use prost::bytes::Bytes;
use tonic::Status;

/// What goes before an uncompressed message of this length.
pub fn prefix(length: usize) -> Vec<u8> {
    [&[0][..], &(length as u32).to_be_bytes()].concat()
}

/// How a response that has begun tells its status.
pub fn trailers(status: Status) -> Frame<Bytes> {
    let mut headers = status.into_http::<()>().into_parts().0.headers;
    headers.remove("content-type");
    Frame::trailers(headers)
}

/// The same bytes, which keep `guard` until the last of them is written out or dropped.
pub fn holding(bytes: Bytes, guard: impl Send + 'static) -> Bytes {
    struct Guarded<G>(Bytes, G);

    impl<G> AsRef<[u8]> for Guarded<G> {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }

    Bytes::from_owner(Guarded(bytes, guard))
}
