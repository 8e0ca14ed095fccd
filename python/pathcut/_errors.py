"""The exceptions. The native module raises them too."""


class Error(Exception):
    """The base of pathcut's exceptions."""


class InputError(Error, ValueError):
    """A graph, an option or a setting is wrong, or past a limit."""


class ReadError(InputError):
    """A file cannot be read as a graph. The message names the file, the line and the cause."""


class SolveError(Error):
    """The solver, or a service's job, ended without an answer."""


class ServiceError(Error):
    """A call to a service failed."""


class UnavailableError(ServiceError):
    """The service stayed away for longer than the client's patience."""


class DeadlineError(ServiceError, TimeoutError):
    """The call has taken longer than its `timeout`."""


class AuthenticationError(ServiceError):
    """The token is missing or wrong."""


class NotFoundError(ServiceError):
    """The batch is unknown, deleted, expired or another client's."""


class QueueFullError(ServiceError):
    """The service has no room for the batch. It may have later."""


class ConflictError(ServiceError):
    """The idempotency key was used for other jobs, in the batch whose id is `batch_id`."""

    def __init__(self, message: str, batch_id: str | None = None) -> None:
        super().__init__(message)
        self.batch_id = batch_id


class CannotContinueError(ServiceError):
    """The batch is not finished, or a release before 0.3 ended all of its unproven jobs."""
