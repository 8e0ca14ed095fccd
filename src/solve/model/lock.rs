//! Locking a mutex.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic is dealt with where it is caught or its thread is joined, so poisoning adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
