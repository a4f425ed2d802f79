"""The Python client of robustfab. Requests and replies are the messages in `robustfab.v1`."""

from robustfab_client.client import Client
from robustfab_client.errors import (
    BusyError,
    DeadlineExceededError,
    FieldViolation,
    InvalidRequestError,
    RobustfabError,
    UnavailableError,
)
from robustfab_client.local import local_server

__all__ = [
    "BusyError",
    "Client",
    "DeadlineExceededError",
    "FieldViolation",
    "InvalidRequestError",
    "RobustfabError",
    "UnavailableError",
    "local_server",
]
