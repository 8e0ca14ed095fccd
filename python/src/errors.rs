//! The package's exceptions, which `_errors.py` defines.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pathcut::client::{self, ErrorKind};
use pyo3::{PyErr, import_exception};

import_exception!(pathcut._errors, AuthenticationError);
import_exception!(pathcut._errors, CannotContinueError);
import_exception!(pathcut._errors, ConflictError);
import_exception!(pathcut._errors, InputError);
import_exception!(pathcut._errors, NotFoundError);
import_exception!(pathcut._errors, QueueFullError);
import_exception!(pathcut._errors, ReadError);
import_exception!(pathcut._errors, ServiceError);
import_exception!(pathcut._errors, SolveError);
import_exception!(pathcut._errors, UnavailableError);

pub fn input_error(cause: impl ToString) -> PyErr {
    InputError::new_err(cause.to_string())
}

pub fn read_error(cause: impl ToString) -> PyErr {
    ReadError::new_err(cause.to_string())
}

pub fn client_error(error: client::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Setup | ErrorKind::Invalid => InputError::new_err(message),
        ErrorKind::Unavailable => UnavailableError::new_err(message),
        ErrorKind::Unauthenticated => AuthenticationError::new_err(message),
        ErrorKind::NotFound => NotFoundError::new_err(message),
        ErrorKind::QueueFull => QueueFullError::new_err(message),
        ErrorKind::Conflict => {
            ConflictError::new_err((message, error.batch_id().map(String::from)))
        }
        ErrorKind::CannotContinue => CannotContinueError::new_err(message),
        _ => ServiceError::new_err(message),
    }
}

/// A panic has become an exception by the time that anyone else takes the lock.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
