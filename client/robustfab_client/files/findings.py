"""What reading has to tell: faults, which stop it, and notes, which do not."""

from collections.abc import Sequence
from typing import NoReturn

from robustfab_client.files.json_requests import InputError
from robustfab_client.wording import listing

_MOST_FAULTS = 20


class Findings:
    def __init__(self, source: str) -> None:
        self.source = source
        self.notes: list[str] = []
        self._faults: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}")

    def note_rows(self, rows: Sequence[int], text: str) -> None:
        if rows:
            numbers = listing([str(row) for row in rows], 5)
            self.note(f"{'row' if len(rows) == 1 else 'rows'} {numbers}: {text}")

    def fault(self, text: str) -> None:
        self._faults.append(text)

    def refuse(self, text: str) -> NoReturn:
        """A fault that leaves no point in reading on."""
        self._faults.insert(0, text)
        raise self._error()

    def stop_if_faulty(self) -> None:
        if self._faults:
            raise self._error()

    def _error(self) -> InputError:
        lines = self._faults[:_MOST_FAULTS]
        if len(self._faults) > _MOST_FAULTS:
            lines.append(f"and {len(self._faults) - _MOST_FAULTS:,} more faults")
        return InputError(*(f"{self.source}: {line}" for line in lines))


class CellError(Exception):
    """Why a cell cannot be read, in words that follow its content: "is not a number"."""
