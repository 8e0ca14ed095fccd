//! Ctrl-C, without a thread: starting one would take longer than solving a small graph.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::solve::Stop;

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();

/// The first Ctrl-C cancels the running solves, so that they give their best covers. It ends the
/// process as usual if there are none, and so does a second.
#[derive(Default)]
pub(super) struct Interrupt {
    pub stop: Stop,
    running: AtomicUsize,
}

impl Interrupt {
    pub fn catch() -> &'static Self {
        let this = INTERRUPT.get_or_init(Self::default);
        #[cfg(unix)]
        set_handler();
        this
    }

    /// Runs `solve`, which has a result to print if it is interrupted.
    pub fn during<T>(&self, solve: impl FnOnce() -> T) -> T {
        self.running.fetch_add(1, SeqCst);
        let result = solve();
        self.running.fetch_sub(1, SeqCst);
        result
    }
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn set_handler() {
    use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, raise, sigaction};

    extern "C" fn on_signal(_: std::ffi::c_int) {
        match INTERRUPT.get().filter(|interrupt| interrupt.running.load(SeqCst) > 0) {
            Some(interrupt) => interrupt.stop.cancel(),
            None => drop(raise(Signal::SIGINT)),
        }
    }
    // The handler runs once, and the next signal has its usual effect.
    let flags = SaFlags::SA_RESETHAND | SaFlags::SA_RESTART;
    let action = SigAction::new(SigHandler::Handler(on_signal), flags, SigSet::empty());
    // SAFETY: the handler only reads and writes atomics and calls `raise`, all of which a handler
    // may do. If it cannot be set, Ctrl-C has its usual effect.
    let _ = unsafe { sigaction(Signal::SIGINT, &action) };
}
