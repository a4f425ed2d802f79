"""Clients that share no code with ours: `buf curl` by reflection, and Node by the .proto files."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import trustme

from robustfab.v1.batching_pb2 import SelectBatchRequest
from tests import batching_oracle
from tests.cases import case
from tests.servers import BIN, ENVIRONMENT, Server

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PROBLEM, BUDGET = batching_oracle.as_model(case("batch_shift", SelectBatchRequest))
BEST_WEIGHT = batching_oracle.best_weight(PROBLEM, BUDGET)
DIRECT = ENVIRONMENT | dict.fromkeys(["no_proxy", "NO_PROXY"], "127.0.0.1,localhost")


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def buf_curl(server, method, request):
    """The replies."""
    url = f"http://{server.address}/robustfab.v1.{method}"
    flags = ["--protocol", "grpc", "--http2-prior-knowledge", "--data", json.dumps(request)]
    done = run(BIN / "buf", "curl", *flags, url, env=DIRECT)
    assert done.returncode == 0, done.stderr
    return [json.loads(reply) for reply in re.split(r"(?m)^(?=\{)", done.stdout)[1:]]


def test_buf_curl_selects_a_batch_and_watches_a_job(server):
    request = json.loads((ROOT / "examples/batch_shift.json").read_text())
    [reply] = buf_curl(server, "BatchingService/SelectBatch", request)
    assert reply["batch"]["weight"] == BEST_WEIGHT

    buf_curl(server, "JobService/SubmitJob", {"job_id": "from-buf", "select_batch": request})
    job = buf_curl(server, "JobService/WatchJob", {"job_id": "from-buf"})[-1]["job"]
    assert job["state"] == "JOB_STATE_SUCCEEDED"
    assert job["selectBatch"]["batch"] == reply["batch"]


@pytest.fixture(scope="module")
def node_client(tmp_path_factory):
    """Runs a copy of the example, so that its packages stay out of the source tree."""
    if not (shutil.which("node") and shutil.which("npm")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("node and npm are not installed")
    copy = tmp_path_factory.mktemp("node")
    for folder in ("examples", "proto"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("node_modules"))
    example = copy / "examples/node"
    done = run("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", cwd=example)
    assert done.returncode == 0, done.stderr
    return lambda server, **settings: run(
        "node", "client.js", server.address, cwd=example, env=DIRECT | settings
    )


def test_node_selects_a_batch_and_watches_a_job(server, node_client):
    done = node_client(server)
    assert done.returncode == 0, done.stderr
    order_ids = re.search("Run (.*):", done.stdout)[1].split(", ")
    assert batching_oracle.weight(batching_oracle.named(PROBLEM, order_ids)) == BEST_WEIGHT
    assert "JOB_STATE_SUCCEEDED" in done.stdout
    assert f"Budget 1: weight {BEST_WEIGHT:g}\n" in done.stdout


def test_node_uses_tls_and_a_token(node_client, tmp_path):
    authority, token = trustme.CA(), "a-token-for-this-test"
    ca, pem, tokens = (tmp_path / name for name in ("ca.pem", "server.pem", "tokens"))
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(pem)
    tokens.write_text(f"mes {token}\n")
    flags = ["--workers", 1, "--tls-cert", pem, "--tls-key", pem, "--tokens-file", tokens]
    with Server(tmp_path, *flags) as server:
        # Node takes no IP address as a server's name.
        server.address = server.address.replace("127.0.0.1", "localhost")
        stranger = node_client(server, ROBUSTFAB_TLS_CA=str(ca))
        known = node_client(server, ROBUSTFAB_TLS_CA=str(ca), ROBUSTFAB_TOKEN=token)
    assert stranger.returncode == 1
    assert re.search(r"UNAUTHENTICATED.*\(request \w+\)", stranger.stderr)
    assert known.returncode == 0, known.stderr
    assert "JOB_STATE_SUCCEEDED" in known.stdout
