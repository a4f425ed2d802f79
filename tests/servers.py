"""Real servers for tests and benchmarks, as child processes on loopback."""

import json
import os
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import grpc
import psutil
from grpc_health.v1.health_pb2 import HealthCheckRequest
from grpc_health.v1.health_pb2_grpc import HealthStub
from prometheus_client.parser import text_string_to_metric_families

BIN = Path(sys.executable).parent
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("ROBUSTFAB_")}


def eventually(condition, seconds=60):
    """Wait for something to be true, and return it."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "it did not happen in time"
        time.sleep(0.02)
    return value


class Server:
    def __init__(self, folder, *flags, listen="127.0.0.1:0", http=False, **environment):
        folder.mkdir(parents=True, exist_ok=True)
        self.log = folder / f"server-{time.monotonic_ns()}.log"
        command = [BIN / "robustfab-server", "--listen", listen, "--metrics-listen", "127.0.0.1:0"]
        command += ["--http-listen", "127.0.0.1:0"] * http
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, flags)],
                stdout=log,
                stderr=log,
                env=ENVIRONMENT | {"ROBUSTFAB_DATA_DIR": str(folder / "data")} | environment,
            )

    def __enter__(self):
        try:
            eventually(lambda: self.process.poll() is not None or self.lines("ready"), 230)
            assert self.process.poll() is None, self.log.read_text()
        except BaseException:
            self.kill()
            raise
        ready = self.lines("ready")[0]
        self.address, self.metrics_address = ready["address"], ready["metrics"]
        self.http_address = ready.get("http")
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def lines(self, event=None):
        """The log. Every line must be JSON."""
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]
        return [line for line in lines if event in (None, line["event"])]

    def samples(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.metrics_address}/metrics") as page:
            families = text_string_to_metric_families(page.read().decode())
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        return sum(
            sample.value
            for sample in self.samples()
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def is_serving(self, service=""):
        with grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)]) as channel:
            reply = HealthStub(channel).Check(HealthCheckRequest(service=service), timeout=30)
        return reply.status == reply.SERVING

    def restarted(self, *flags):
        """Another server, with the same folder and the same port."""
        return Server(self.log.parent, *flags, listen=self.address)

    def workers(self):
        workers = []
        for child in psutil.Process(self.process.pid).children():
            try:
                if "spawn_main" in " ".join(child.cmdline()):
                    workers.append(child)
            except psutil.Error:
                continue
        return workers


def run(*arguments, **options):
    """Run the `robustfab` command."""
    options.setdefault("env", ENVIRONMENT)
    command = [BIN / "robustfab", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)
