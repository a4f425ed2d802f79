"""Counting what a large request holds, before it is parsed.

An empty message takes two bytes on the wire and fifty times that in memory, so the limit on
bytes alone would let one request fill the server.
"""

import functools
from collections import Counter
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError

from robustfab_models.faults import Fault, InvalidInputError
from robustfab_service import limits
from robustfab_service.errors import CallError, invalid

_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5
_CONTINUATION_BYTES = bytes(range(128, 256))


class _Field(NamedTuple):
    path: str
    limit: int | None  # on its entries in the whole request, if it is a list
    inner: dict[int, "_Field"]  # the fields to count inside it
    packed_type: int | None


@functools.cache
def _fields(message: Any, prefix: str = "") -> dict[int, _Field]:
    """The lists in a message, and the messages that lead to lists, by field number."""
    fields = {}
    for field in message.fields:
        path = prefix + field.name
        inner = _fields(field.message_type, f"{path}.") if field.message_type else {}
        is_number = not field.message_type and field.type != FieldDescriptor.TYPE_STRING
        limit = limits.NUMBERS if is_number else limits.BY_FIELD.get(field.name, limits.ENTRIES)
        if field.is_repeated:
            fields[field.number] = _Field(path, limit, inner, field.type if is_number else None)
        elif inner:
            fields[field.number] = _Field(path, None, inner, None)
    return fields


def take_census(data: bytes, message: Any) -> None:
    """Refuse a request in which any list, summed over the request, is past its limit."""
    try:
        _count(data, 0, len(data), _fields(message), Counter(), limits.FIELDS)
    except IndexError:
        raise DecodeError("truncated") from None


def _count(
    data: bytes, place: int, end: int, fields: dict[int, _Field], counts: Counter[str], steps: int
) -> int:
    """Returns the steps that are left."""
    while place < end:
        if (steps := steps - 1) < 0:
            raise _too_large("request", limits.FIELDS, "fields")
        key, place = (data[place], place + 1) if data[place] < 128 else _varint(data, place)
        kind, size = key & 7, 0
        if kind in (_DELIMITED, _VARINT):
            value, place = (data[place], place + 1) if data[place] < 128 else _varint(data, place)
            size = value if kind == _DELIMITED else 0
        elif kind in (_FIXED64, _FIXED32):
            size = 8 if kind == _FIXED64 else 4
        else:
            raise DecodeError("a group")
        if field := fields.get(key >> 3):
            path, limit, inner, packed_type = field
            if packed_type is None or kind != _DELIMITED:
                counts[path] += 1
            elif packed_type == FieldDescriptor.TYPE_DOUBLE:
                counts[path] += size // 8
            else:
                counts[path] += len(data[place : place + size].translate(None, _CONTINUATION_BYTES))
            if limit and counts[path] > limit:
                raise _too_large(path, limit, "entries")
            if inner and size and kind == _DELIMITED:
                steps = _count(data, place, min(place + size, end), inner, counts, steps)
        place += size
    return steps


def _varint(data: bytes, place: int) -> tuple[int, int]:
    value = 0
    for shift in range(10):
        value |= (data[place + shift] & 127) << 7 * shift
        if data[place + shift] < 128:
            return value, place + shift + 1
    raise DecodeError("an overlong number")


def _too_large(path: str, limit: int, things: str) -> CallError:
    fault = Fault(path, f"has too many {things}; the limit is {limit:,}")
    return invalid(InvalidInputError([fault], 1), "TOO_LARGE")
