"""Released Python names, signatures, commands, flags, settings and metrics keep working."""

from pathlib import Path

from tests.released import surface

RELEASED = set((Path(__file__).parent / "surface.txt").read_text().splitlines())


def test_nothing_released_is_gone_or_moved():
    assert [line for line in sorted(RELEASED - {*surface()}) if not line.startswith("needs")] == []


def test_nothing_released_needs_more_than_it_did():
    owners = {line.partition(" ")[2] for line in RELEASED if line.startswith(("name", "command"))}
    needs = (line for line in {*surface()} - RELEASED if line.startswith("needs"))
    assert [x for x in needs if x[6:].rpartition(" ")[0].removesuffix(" argument") in owners] == []
