"""`make bench`: run the suites, and print their tables as Markdown."""

import argparse
import importlib
import tempfile
from pathlib import Path

from benchmarks.bench import Bench
from robustfab_client import Client
from tests.servers import Server

SUITES = ["calls", "workpieces", "buffers"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    for suite in arguments.suites or SUITES:
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(Path(folder), "--workers", 1, "--job-workers", 0) as server,
            Client(server.address) as client,
        ):
            importlib.import_module(f"benchmarks.{suite}").run(Bench(server, client))


if __name__ == "__main__":
    main()
