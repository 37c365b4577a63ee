"""Why the store refuses. Each `detail` stands alone and says what to do."""


class StoreError(Exception):
    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.detail = detail


class NotFound(StoreError):
    """There is no such thing, or none that this user may see."""


class NotOwner(StoreError):
    """The thing is shared with this user, who may only read it."""


class InUse(StoreError):
    """A job was made from the thing to be deleted."""


class NoResults(StoreError):
    """The job has not succeeded."""


class AlreadyEnded(StoreError):
    """The job succeeded or failed before it could be cancelled."""


class KeyReused(StoreError):
    """An idempotency key came again with a different request."""


class TooManyJobs(StoreError):
    """The user is at the limit of queued and running jobs."""


class StorageExceeded(StoreError):
    """The user is at the limit of storage."""


class Unavailable(StoreError):
    """The database cannot be used just now."""


class DiskFull(Unavailable):
    """The database has no room to write."""


class Unsuitable(StoreError):
    """The database, as it is set up, cannot hold a store."""


class UnknownFormat(StoreError):
    """The store was written by a newer version."""
