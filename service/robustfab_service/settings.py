"""The server's settings. Each is a flag, and a ROBUSTFAB_* environment variable."""

import os
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, CliSuppress, SettingsConfigDict


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def parse(cls, text: str) -> "Address":
        host, _, port = text.rpartition(":")
        if not (host and port.isdecimal() and int(port) < 65536):
            raise ValueError(f"must be HOST:PORT, not {text!r}")
        return cls(host.strip("[]"), int(port))


def _checked_address(text: str) -> str:
    return str(Address.parse(text))


def _address_or_off(text: str) -> str:
    return text if text == "off" else _checked_address(text)


class Settings(BaseSettings):
    """Serves robust production plans over gRPC. Each flag is also a ROBUSTFAB_* variable."""

    model_config = SettingsConfigDict(
        env_prefix="ROBUSTFAB_",
        env_ignore_empty=True,
        use_attribute_docstrings=True,
        cli_prog_name="robustfab-server",
        cli_kebab_case=True,
        cli_implicit_flags="toggle",
        cli_hide_none_type=True,
        frozen=True,
    )

    listen: Annotated[str, BeforeValidator(_checked_address)] = "127.0.0.1:50051"
    """HOST:PORT for gRPC. Port 0 takes a free one."""
    metrics_listen: Annotated[str, BeforeValidator(_address_or_off)] = "127.0.0.1:9464"
    """HOST:PORT for Prometheus, or 'off'."""
    workers: PositiveInt = max(2, min(os.cpu_count() or 1, 4))
    """Processes that solve calls."""
    max_queued_calls: NonNegativeInt = 128
    """Calls that may wait for a worker. Further ones are refused."""
    job_workers: NonNegativeInt = max(1, min((os.cpu_count() or 1) // 2, 4))
    """Processes that run jobs. With 0 this server takes jobs, but leaves them to others."""
    data_dir: Path = Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state", "robustfab")
    """Where jobs are stored."""
    max_jobs: PositiveInt = 1000
    """Jobs that may be unfinished at once. Further ones are refused."""
    job_retention_seconds: PositiveFloat = 7 * 24 * 3600
    """How long a job is kept after it ends."""
    worker_max_solves: PositiveInt = 5000
    """A worker is replaced after so many solves."""
    worker_max_megabytes: PositiveInt = 450
    """A worker is replaced if it holds more memory than this after a solve."""
    drain_seconds: NonNegativeFloat = 25
    """How long calls in progress may take to finish after SIGTERM."""
    log_format: Literal["auto", "json", "text"] = "auto"
    """By default text on a terminal, and JSON elsewhere."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The least important lines to log."""
    compile: bool = False
    """Compile the numerical kernels for later starts, and exit."""

    # For the server that the command line starts for itself. It loads only this model, prints
    # its address when it is ready, and stops when its standard input closes.
    child_for: CliSuppress[str] = ""

    @property
    def has_jobs(self) -> bool:
        return not self.child_for or "data_dir" in self.model_fields_set
