"""Counting what a large request holds, before it is parsed.

An empty message takes two bytes on the wire and fifty times that in memory, so the limit on
bytes alone would let one request fill the server.
"""

import functools
from collections import Counter
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError

from robustfab.strict_json import field_of
from robustfab_models.faults import Fault, InvalidInputError
from robustfab_service.errors import CallError, invalid
from robustfab_service.messages import limits

_VARINT, _DELIMITED = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}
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


def check_list_sizes(data: bytes, message: Any) -> None:
    """Refuse a request in which any list, summed over the request, is past its limit."""
    try:
        _count(data, 0, len(data), _fields(message), {}, limits.FIELDS)
    except IndexError:
        raise DecodeError("truncated") from None


def check_document_sizes(document: dict[str, Any], message: Any) -> None:
    """The same for parsed JSON, before the far slower work of making it a message."""
    counts: Counter[str] = Counter()

    def count(document: object, message: Any, fields: dict[int, _Field]) -> None:
        for key, value in document.items() if isinstance(document, dict) else ():
            if (field := field_of(message, key)) is None or field.number not in fields:
                continue
            path, limit, inner, _ = fields[field.number]
            counts[path] += len(value) if isinstance(value, list | dict) else 1
            if limit and counts[path] > limit:
                raise too_large(path, limit, "entries")
            for entry in (value if isinstance(value, list) else [value]) if inner else ():
                count(entry, field.message_type, inner)

    count(document, message, _fields(message))


def _count(
    data: bytes, place: int, end: int, fields: dict[int, _Field], counts: dict[str, int], steps: int
) -> int:
    """Returns the steps that are left. There can be millions, so short numbers are read in line."""
    while place < end:
        if (steps := steps - 1) < 0:
            raise too_large("request", limits.FIELDS, "fields")
        key = data[place]
        place += 1
        if key > 127:
            key, place = _varint(data, place - 1)
        kind = key & 7
        if kind in (_DELIMITED, _VARINT):
            size = data[place]
            place += 1
            if size > 127:
                size, place = _varint(data, place - 1)
            if kind == _VARINT:
                size = 0
        elif kind in _FIXED_SIZES:
            size = _FIXED_SIZES[kind]
        else:
            raise DecodeError("a group")
        if key >> 3 in fields:
            path, limit, inner, packed_type = fields[key >> 3]
            if packed_type is None:
                entries = 1
            elif kind != _DELIMITED:
                # No usual encoder leaves numbers unpacked, and they are slow to count.
                entries, steps = 1, steps - 1
            elif packed_type == FieldDescriptor.TYPE_DOUBLE:
                entries = size // 8
            else:
                entries = len(data[place : place + size].translate(None, _CONTINUATION_BYTES))
            counts[path] = count = counts.get(path, 0) + entries
            if limit and count > limit:
                raise too_large(path, limit, "entries")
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


def too_large(path: str, limit: int, things: str) -> CallError:
    fault = Fault(path, f"has too many {things}; the limit is {limit:,}")
    return invalid(InvalidInputError([fault], 1), "TOO_LARGE")
