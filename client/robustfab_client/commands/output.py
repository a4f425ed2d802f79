"""Where a reply goes: to the terminal or out as JSON, and into any files that were asked for."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from google.protobuf.message import Message

from robustfab_client.commands.invocation import Json, flag, print_json
from robustfab_client.files.json_requests import InputError
from robustfab_client.views.replies import show_reply


@dataclass(frozen=True)
class OutputFlags:
    json: Json = False
    report: Annotated[
        Path | None, flag("Also write a page with charts.", "Output", metavar="FILE.html")
    ] = None

    def check(self, source: Path) -> None:
        """Refuse before the solve what would fail after it, or overwrite the input."""
        _check_target("--report", self.report, source, (".html", ".htm"))

    def present(self, request: Message, reply: Message) -> None:
        # Files come first, for a closed pipe ends the command. If one fails, the plan still shows.
        try:
            self._write_files(request, reply)
        finally:
            if self.json:
                print_json(reply)
            else:
                show_reply(reply, request)

    def _write_files(self, request: Message, reply: Message) -> None:
        if self.report:
            # matplotlib takes a second to load.
            from robustfab_client.reports import render_report

            _write(self.report, render_report(request, reply).encode())


@dataclass(frozen=True)
class PlanOutputFlags(OutputFlags):
    output: Annotated[
        Path | None,
        flag("Also write the plan as a spreadsheet.", "Output", metavar="FILE.csv|xlsx"),
    ] = None

    def check(self, source: Path) -> None:
        super().check(source)
        _check_target("--output", self.output, source, (".csv", ".xlsx"))

    def _write_files(self, request: Message, reply: Message) -> None:
        super()._write_files(request, reply)
        if self.output:
            from robustfab_client.files.plans.writing import render_plan

            _write(self.output, render_plan(request, reply, self.output.suffix.lower()))


def _check_target(name: str, target: Path | None, source: Path, suffixes: tuple[str, ...]) -> None:
    if target is None:
        return
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{name} must end in {' or '.join(suffixes)}, unlike {target}")
    if not target.absolute().parent.is_dir():
        raise InputError(f"{name}: there is no folder {target.parent}")
    if target.exists() and source.exists() and target.samefile(source):
        raise InputError(f"{name} would overwrite the input, {source}")


def _write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
