"""Client for a Seedbank service. Start with `Client`."""

from seedbank_client.client import Client
from seedbank_client.errors import (
    ApiError,
    AuthenticationError,
    Conflict,
    InvalidInput,
    JobCancelled,
    JobError,
    JobFailed,
    LimitExceeded,
    NotFound,
    PermissionDenied,
    SeedbankError,
    SeedbankWarning,
    ServerError,
    ServiceUnreachable,
    UnreliableResultWarning,
    WaitTimeout,
)
from seedbank_client.jobs import Job
from seedbank_client.resources import Dataset
from seedbank_client.results import Fit, Projection, Simulation
from seedbank_client.studies import Study
from seedbank_client.tables import column_types, read_csv, to_csv, write_csv
from seedbank_client.values import Record

__all__ = [
    "ApiError",
    "AuthenticationError",
    "Client",
    "Conflict",
    "Dataset",
    "Fit",
    "InvalidInput",
    "Job",
    "JobCancelled",
    "JobError",
    "JobFailed",
    "LimitExceeded",
    "NotFound",
    "PermissionDenied",
    "Projection",
    "Record",
    "SeedbankError",
    "SeedbankWarning",
    "ServerError",
    "ServiceUnreachable",
    "Simulation",
    "Study",
    "UnreliableResultWarning",
    "WaitTimeout",
    "column_types",
    "read_csv",
    "to_csv",
    "write_csv",
]
