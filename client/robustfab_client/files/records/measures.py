"""What a header or a cell says that a figure is measured in: "min", "h/100 pcs", "pcs/h"."""

import functools
import re
from dataclasses import dataclass, replace
from enum import StrEnum

from robustfab_client.files.records import words
from robustfab_client.files.records.words import pieces_in, seconds_in

MINUTE, HOUR, DAY = 60, 3600, 86400
UNIT_NAMES: dict[float, str] = {1: "seconds", MINUTE: "minutes", HOUR: "hours", DAY: "days"}

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CLOCK = re.compile(r"\b(?:hh?:mm(?::ss)?|mm?:ss|min:se[ck]|(?:h|std):min)\b", re.IGNORECASE)
_GROUPED = re.compile(r"(?<=\d)[,.' ](?=000)")


class Per(StrEnum):
    """What a figure is for, where that is not a number of pieces."""

    ORDER = "order"
    BATCH = "batch"
    TIME = "time"


@dataclass(frozen=True)
class Measure:
    # The unit of time, or of quantity.
    seconds: float | None = None
    pieces: float | None = None
    is_percent: bool = False
    # The seconds in the last part of 4:30, where a header spells that out.
    clock: int | None = None
    per: Per | float | None = None
    # What stands in brackets and is none of these, such as "kg".
    remark: str = ""

    @property
    def is_rate(self) -> bool:
        return self.per is Per.TIME and self.pieces is not None


@functools.lru_cache(maxsize=4096)
def split_measure(text: str) -> tuple[tuple[str, ...], Measure]:
    """The words that name a thing, and its measure: "Run min/100" has the one word "run"."""
    measure = Measure()
    if clock := _CLOCK.search(text):
        measure = Measure(clock=1 if clock[0][-1] in "sSckCK" else MINUTE)
        text = text.replace(clock[0], "")
    text = _GROUPED.sub("", re.sub(r"(?<=[a-z])\(s\)", "s", text))
    for remark in _BRACKETS.findall(text):
        if remark in words.ASIDES and not seconds_in(remark):
            continue
        rest, within = _take_measure(words.tokens(remark), measure, in_brackets=True)
        known = all(word in words.FILLERS for word in rest)
        measure = within if known else replace(measure, remark=remark.strip(" .").lower())
    rest, measure = _take_measure(words.tokens(_BRACKETS.sub(" ", text)), measure)
    return tuple(rest), measure


def as_unit(text: str) -> Measure | None:
    """The measure, if the text is nothing else. It may start with a factor, as "0.6 s" does."""
    factor = re.match(r"\d+(\.\d+)?(?= ?[^\W\d]|$)", text)
    size, unit = (float(factor[0]), text[factor.end() :].strip()) if factor else (1.0, text)
    if factor and unit in ("", "s") and size.is_integer() and (not unit or size in (100, 1000)):
        return Measure(pieces=size) if size else None
    rest, measure = split_measure(f"({unit.strip('()[]')})")
    if rest or measure.remark or measure == Measure() or not size:
        return None
    if measure.seconds and not measure.is_rate:
        return replace(measure, seconds=size * measure.seconds)
    return replace(measure, pieces=measure.pieces and size * measure.pieces)


def _take_measure(
    rest: list[str], measure: Measure, *, in_brackets: bool = False
) -> tuple[list[str], Measure]:
    rest, measure = _take_per(rest, measure)
    if in_brackets and rest and rest[0] in words.FILLERS and len(rest) > 1:
        rest = rest[1:]
    if in_brackets and rest and "".join(rest) in ("100", "100s", "1000", "1000s", "000", "000s"):
        return [], replace(measure, pieces=100 if rest[0] == "100" else 1000)
    if not rest:
        return rest, measure
    last = rest[-1]
    if last in words.PERCENT:
        measure = replace(measure, is_percent=True)
    elif rest[0] in words.PERCENT:
        return rest[1:], replace(measure, is_percent=True)
    elif (seconds := seconds_in(last)) and not measure.seconds:
        measure = replace(measure, seconds=seconds)
    elif (pieces := pieces_in(last)) and (in_brackets or _counts_pieces(rest, measure)):
        measure = replace(measure, pieces=pieces)
    elif in_brackets and last in words.WHOLE_ORDER:
        measure = replace(measure, per=Per.ORDER)
    else:
        return rest, measure
    rest = rest[:-1]
    if rest and rest[-1] in ("in", "en"):
        rest = rest[:-1]
    # "Time per piece in minutes", and "min total" in brackets.
    if in_brackets and rest and measure.per is Per.ORDER:
        return _take_measure(rest, measure, in_brackets=True)
    return _take_per(rest, measure)


def _counts_pieces(rest: list[str], measure: Measure) -> bool:
    """ "Qty pcs" and "Parts per hour" do, but "Time unit" and "Production item" do not."""
    plain = rest[-1] in ("pcs", "pieces", "stk") or pieces_in(rest[-1]) == 12
    return measure.per in (Per.TIME, Per.BATCH) or (plain and len(rest) > 1)


def _take_per(rest: list[str], measure: Measure) -> tuple[list[str], Measure]:
    for place in reversed(range(len(rest) - 1)):
        if rest[place] not in words.PER:
            continue
        tail = [word for word in rest[place + 1 :] if word not in ("the", "l", "un", "one")]
        count = float(tail.pop(0)) if tail and tail[0].isdecimal() else None
        noun = "".join(tail)
        if (pieces := pieces_in(noun)) or (count and not noun):
            return rest[:place], replace(measure, per=(count or 1) * (pieces or 1))
        if count is None and noun in words.WHOLE_ORDER:
            return rest[:place], replace(measure, per=Per.ORDER)
        if count is None and noun in words.BATCH:
            return rest[:place], replace(measure, per=Per.BATCH)
        # In "Hrs/M", M is a thousand.
        if count is None and noun == "m" and place and seconds_in(rest[place - 1]):
            return rest[:place], replace(measure, per=1000)
        if count is None and (seconds := seconds_in(noun)):
            return rest[:place], replace(measure, per=measure.per or Per.TIME, seconds=seconds)
    return rest, measure
