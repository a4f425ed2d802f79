"""Numbers, ids and outcomes as a person reads them, in a terminal, a page or a spreadsheet."""

from collections.abc import Sequence

from robustfab.v1 import batching_pb2, solving_pb2


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that it stays text."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def number(value: float) -> str:
    """At most two decimals, unless the value is small."""
    if abs(value) < 1:
        return f"{value + 0.0:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def count(amount: float, thing: str, things: str | None = None) -> str:
    return f"{number(amount)} {thing if amount == 1 else things or thing + 's'}"


def listing(items: Sequence[str], most: int = 60) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return (", ".join(items[:most]) or "none") + more


def outcome(termination: solving_pb2.Termination) -> str:
    """How a solve ended, in a sentence or two."""
    words = termination.detail
    if termination.reason == solving_pb2.TERMINATION_REASON_FEASIBLE and termination.gap:
        words += f" None is better than {number(termination.bound)}"
        words += f" (a gap of {percent(termination.gap)})."
    return f"{words} Solved in {termination.solve_time.ToNanoseconds() / 1e9:.2f} s."


def why_left_out(order: batching_pb2.LeftOutOrder) -> str:
    lacks = [f"{number(order.missing_time)} of time"] if order.missing_time else []
    lacks += [count(order.missing_slots, "slot")] if order.missing_slots else []
    if order.reason == batching_pb2.LEFT_OUT_REASON_NEVER_FITS:
        return f"can never fit: even alone it lacks {' and '.join(lacks)}"
    return f"no room: beside this batch it lacks {' and '.join(lacks)}"
