//! The log of failed authentication. Anyone can cause a line, so their number is bounded.

use std::net::{IpAddr, SocketAddr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::daemon::lock;

const WINDOW: Duration = Duration::from_secs(60);
const LINES_PER_WINDOW: usize = 20;

#[derive(Debug, Default)]
pub struct RefusalLog(Mutex<Window>);

/// An address and a cause get one line in it, so that a worker that keeps trying hides no other.
#[derive(Debug, Default)]
struct Window {
    first_refusal: Option<Instant>,
    logged: Vec<(Option<IpAddr>, String)>,
    unlogged: u64,
}

impl RefusalLog {
    pub fn record(&self, peer: Option<SocketAddr>, cause: &str) {
        let peer = peer.map(|peer| peer.ip().to_canonical());
        if lock(&self.0).takes_line(peer, cause, Instant::now()) {
            tracing::warn!(peer = peer.map(display), cause, "authentication failed");
        }
    }

    /// Ends a window whose time is up, and logs how many refusals in it got no line.
    pub(super) fn flush(&self) {
        let count = lock(&self.0).end_if_due(Instant::now());
        if count > 0 {
            tracing::warn!(count, "more failures to authenticate in the last minute");
        }
    }
}

impl Window {
    fn takes_line(&mut self, peer: Option<IpAddr>, cause: &str, now: Instant) -> bool {
        self.first_refusal.get_or_insert(now);
        let is_repeat = self.logged.iter().any(|logged| logged.0 == peer && logged.1 == cause);
        if is_repeat || self.logged.len() == LINES_PER_WINDOW {
            self.unlogged += 1;
            return false;
        }
        self.logged.push((peer, cause.to_owned()));
        true
    }

    fn end_if_due(&mut self, now: Instant) -> u64 {
        let is_due = self.first_refusal.is_some_and(|first| now >= first + WINDOW);
        if is_due { std::mem::take(self).unlogged } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_gets_a_few_lines_a_minute_and_is_counted() {
        let (mut window, start) = (Window::default(), Instant::now());
        let lines = |window: &mut Window, addresses: u8| {
            let peers = (0..addresses).cycle().take(1000).map(|n| IpAddr::from([10, 0, 0, n]));
            peers.filter(|&peer| window.takes_line(Some(peer), "wrong token", start)).count()
        };
        assert_eq!(lines(&mut window, 1), 1);
        assert_eq!(lines(&mut window, 200), LINES_PER_WINDOW - 1);
        assert_eq!(window.end_if_due(start + WINDOW / 2), 0);
        assert_eq!(window.end_if_due(start + WINDOW), 2000 - LINES_PER_WINDOW as u64);
        assert_eq!(lines(&mut window, 1), 1);
    }
}
