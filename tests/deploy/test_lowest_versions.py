"""The oldest releases that pyproject.toml allows really work."""

import subprocess
import sys

import pytest

from tests.deploy.programs import ROOT
from tests.servers import BIN, ENVIRONMENT


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_lowest_versions_plan_read_report_and_run_a_job(tmp_path):
    def call(*command):
        done = subprocess.run(
            command, capture_output=True, text=True, check=False, cwd=tmp_path, env=ENVIRONMENT
        )
        assert done.returncode == 0, done.stdout + done.stderr

    call(BIN / "uv", "venv", "--python", sys.executable, "oldest")
    call(
        BIN / "uv",
        "pip",
        "install",
        "--python",
        "oldest",
        "--resolution",
        "lowest-direct",
        "-r",
        ROOT / "pyproject.toml",
    )
    call(BIN / "uv", "pip", "install", "--python", "oldest", "--no-deps", ROOT)
    robustfab, exports = tmp_path / "oldest/bin/robustfab", ROOT / "tests/client/files/exports"
    call(robustfab, "batch", "--help")
    for name in ("legacy_workbook.xls", "german_headers.ods", "kits_on_second_sheet.xlsx"):
        files = ("--report", "plan.html", "--output", "plan.xlsx", "--save-profile", "erp.toml")
        call(robustfab, "batch", exports / name, "--available-time", "99", *files)
    call(robustfab, "bounds", ROOT / "tests/cases/line_small_a.json")
