//! Ctrl-C, SIGTERM and SIGHUP, without a thread: starting one would take longer than solving a
//! small graph.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

use crate::solve::Stop;

/// How often a thread that waits for something else looks for a signal.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(20);

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();

struct Interrupt {
    stop: Stop,
    start: Instant,
    /// When the first signal came, in milliseconds after `start`.
    first_signal: AtomicU64,
}

/// From now on, a signal only cancels the returned stop, so that the command can print what it
/// knows. A further signal ends the process. Call it once there is something to lose.
pub(super) fn catch() -> &'static Stop {
    let mut is_first_call = false;
    let interrupt = INTERRUPT.get_or_init(|| {
        is_first_call = true;
        Interrupt { stop: Stop::default(), start: Instant::now(), first_signal: u64::MAX.into() }
    });
    if is_first_call {
        #[cfg(unix)]
        set_handlers();
    }
    &interrupt.stop
}

/// Waits for a signal, which it catches.
#[cfg(feature = "cli")]
pub(super) async fn signalled() {
    let stop = catch();
    while !stop.is_cancelled() {
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn set_handlers() {
    use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, raise, sigaction};

    fn set(signal: Signal, handler: SigHandler) -> nix::Result<SigAction> {
        // SAFETY: `on_signal` only uses atomics, the clock, `sigaction` and `raise`, all of which a
        // handler may do.
        unsafe { sigaction(signal, &SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty())) }
    }

    extern "C" fn on_signal(number: std::ffi::c_int) {
        let (Some(interrupt), Ok(signal)) = (INTERRUPT.get(), Signal::try_from(number)) else {
            return;
        };
        interrupt.stop.cancel();
        let now = interrupt.start.elapsed().as_millis() as u64;
        let since_first = now.saturating_sub(interrupt.first_signal.fetch_min(now, SeqCst));
        // One request often arrives twice: `timeout` signals its child and then the whole group,
        // and both a terminal and its shell hang up. Only Ctrl-C is repeated quickly on purpose.
        let same_request_ms = if signal == Signal::SIGINT { 100 } else { 2000 };
        if since_first > same_request_ms {
            let _ = set(signal, SigHandler::SigDfl).and_then(|_| raise(signal));
        }
    }

    // A signal whose handler cannot be set has its usual effect.
    for signal in [Signal::SIGINT, Signal::SIGHUP, Signal::SIGTERM] {
        let before = set(signal, SigHandler::Handler(on_signal));
        // `nohup` asks for that. A script's `&` ignores SIGINT without being asked.
        let was_ignored = before.is_ok_and(|action| matches!(action.handler(), SigHandler::SigIgn));
        if was_ignored && signal != Signal::SIGINT {
            let _ = set(signal, SigHandler::SigIgn);
        }
    }
}
