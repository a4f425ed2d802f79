import pytest

from robustfab_client import Client
from tests.servers import Server, run


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A server shared by the tests that do it no harm."""
    with Server(
        tmp_path_factory.mktemp("shared"), "--workers", 1, "--job-workers", 1, http=True
    ) as server:
        yield server


@pytest.fixture(scope="session")
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture
def command(server):
    """Runs `robustfab` against the shared server."""
    return lambda *arguments: run(*arguments, "--server", server.address)
