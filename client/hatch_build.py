"""Adds the contract's stubs, which lie outside this folder except in a source archive."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Stubs(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        here = Path(self.root)
        stubs = (
            here / "robustfab" if (here / "PKG-INFO").exists() else here.parent / "proto/robustfab"
        )
        build_data["force_include"][str(stubs)] = "robustfab"
