"""The deployment files, and the outside programs that check them."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def read_yaml(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def alert_rules():
    return [rule for group in read_yaml("alerts.yml")["groups"] for rule in group["rules"]]


def installed(program, package):
    """A program that pip cannot install. A laptop may lack it, but CI may not."""
    if path := shutil.which(program):
        return path
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    return give_up(f"{program} is not on PATH; Debian's package {package} has it")


def execute(*command):
    """Its output holds the standard error too."""
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False
    )


def succeed(*command):
    done = execute(*command)
    assert done.returncode == 0, done.stdout


def secrets_script(folder):
    """A copy, because it writes beside itself."""
    installed("openssl", "openssl")
    return shutil.copy(DEPLOY / "make-secrets.sh", folder)
