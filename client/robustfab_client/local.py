"""A private server, as a child process on loopback."""

import contextlib
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator

import grpc

from robustfab_client.errors import UnavailableError

_NO_SERVER = (
    "only the client is installed, so there is no server to start. Name a running one with "
    "--server HOST:PORT or ROBUSTFAB_SERVER. To get one, install the whole of robustfab with "
    "`pip install .` at the top of its repository, or run its container image"
)


def local_server() -> contextlib.AbstractContextManager[str]:
    """Run a server for a `with` block, which gets its address. Its jobs end with it."""
    return server_for("all", jobs=True)


@contextlib.contextmanager
def server_for(
    model: str, *, jobs: bool = False, tell: Callable[[str], None] = lambda _: None
) -> Iterator[str]:
    """A server that has loaded one model, or all. It ends with this process, however that ends.

    `tell` hears what it is compiling.
    """
    if not importlib.util.find_spec("robustfab_service"):
        raise UnavailableError(_NO_SERVER, grpc.StatusCode.UNAVAILABLE)
    # -P keeps a stray file in the working folder from standing in for a module.
    command = [sys.executable, "-P", "-m", "robustfab_service", "--child-for", model]
    command += ["--listen", "127.0.0.1:0", "--metrics-listen", "off", "--workers", "1"]
    command += ["--drain-seconds", "0", "--log-level", "warning", "--log-format", "text"]
    # Settings meant for a shared server must not reach a private one.
    environment = {k: v for k, v in os.environ.items() if not k.upper().startswith("ROBUSTFAB_")}
    with (
        tempfile.TemporaryDirectory(prefix="robustfab-") as folder,
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(
            command + (["--data-dir", folder, "--job-workers", "1"] if jobs else []),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
            text=True,
            start_new_session=True,
        ) as server,
    ):
        assert server.stdout is not None
        while (address := server.stdout.readline().strip()).startswith("compiling "):
            tell(address)
        if not address:
            log.seek(0)
            cause = log.read().strip().rpartition("\n")[2]
            message = f"the local server did not start: {cause}"
            raise UnavailableError(message, grpc.StatusCode.UNAVAILABLE)
        yield address
