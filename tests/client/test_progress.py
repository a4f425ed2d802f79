"""Commands on a terminal."""

import contextlib
import json
import os
import pty
import signal
import subprocess

import pytest

from tests.cases import FOLDER
from tests.servers import BIN, ENVIRONMENT

pytestmark = pytest.mark.slow

# A shell has its background jobs ignore Ctrl-C. `preexec_fn` cannot undo that here: it runs in a
# fork of this process, which gRPC's threads abort now and then.
WITH_CTRL_C = ["env", "--default-signal=INT"]


def on_a_terminal(server, arguments, interrupt_at=None):
    """The exit status, the reply, and what the terminal showed."""
    ours, theirs = pty.openpty()
    command = [BIN / "robustfab", *map(str, arguments), "--json", "--server", server.address]
    with subprocess.Popen(
        [*WITH_CTRL_C, *command],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=ENVIRONMENT | {"TERM": "xterm"},
    ) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while not (interrupt_at and interrupt_at in shown):
                shown += os.read(ours, 4096)
        if interrupt_at:
            process.send_signal(signal.SIGINT)
        output = process.stdout.read()
    os.close(ours)
    assert output, (process.returncode, shown)
    return process.returncode, json.loads(output), shown


@pytest.mark.parametrize(
    "arguments",
    [
        ["batch", FOLDER / "batch_500x100.json"],
        ["load", FOLDER / "loading_20x20.json"],
        ["sweep-batch", FOLDER / "batch_200x60.json", "--gammas", "1,2"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_ctrl_c_gives_the_best_plan_so_far(server, arguments):
    status, reply, _ = on_a_terminal(server, [*arguments, "--time-limit", 200], b"best so far")
    ending = reply.get("steps", [reply])[0]["termination"]
    assert (status, ending["limit"]) == (0, "LIMIT_CANCELLED") and ending["objective"] > 0


def test_a_quick_solve_gives_the_same_reply_as_with_no_terminal(server, command):
    arguments = ["batch", FOLDER / "batch_shift.json"]
    _, reply, _ = on_a_terminal(server, arguments)
    assert reply["batch"] == json.loads(command(*arguments, "--json").stdout)["batch"]
