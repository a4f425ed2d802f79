import re
import subprocess
import sys

from tests.test_docs import ROOT


def test_the_example_mes_plans_again_around_a_breakdown(server):
    command = [sys.executable, ROOT / "examples/mes.py", server.address]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    first, made, second = re.split(r"Shift 1 made (\d+) pieces", done.stdout)
    before, after = (sum(map(int, re.findall(r"(\d+) x WO", text))) for text in (first, second))
    assert "Shift 2, Mill B: idle" in second
    assert 0 < int(made) < int(made) + after <= 480 and before <= 480 and after > 100
