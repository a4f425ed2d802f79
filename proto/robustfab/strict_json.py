"""Protobuf JSON with no guessing: a misspelt, repeated or null field is refused.

The server and the command both read JSON through this. Every refusal is a ValueError.
"""

import difflib
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

Kind = TypeVar("Kind", bound=Message)


class FieldsError(ValueError):
    """Each argument names one field, and says what is wrong with it."""


def loads(text: str | bytes) -> Any:
    # As text, NaN and Infinity reach the check that names the field and its owner.
    return json.loads(text, object_pairs_hook=_without_repeats, parse_constant=str)


def parse(document: dict[str, Any], kind: type[Kind]) -> Kind:
    if faults := list(itertools.islice(_faults(document, kind.DESCRIPTOR, ""), 20)):
        raise FieldsError(*faults)
    try:
        return json_format.ParseDict(document, kind())
    except (json_format.ParseError, ValueError, TypeError, OverflowError) as error:
        cause = re.sub(r"Failed to parse \w+ field: ", "", str(error)).rstrip(".")
        raise FieldsError(cause.replace(f"{kind.__name__}.", "")[:300]) from None


def field_of(descriptor: Any, key: str) -> Any:
    # protobuf cannot look up half of a surrogate pair.
    if not key.isascii():
        return None
    return descriptor.fields_by_name.get(key) or descriptor.fields_by_camelcase_name.get(key)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {json.dumps(key)} appears twice in one object")
        document[key] = value
    return document


def _faults(document: dict[str, Any], descriptor: Any, path: str) -> Iterator[str]:
    """What protobuf's parser would report obscurely, or would let pass."""
    for key, value in document.items():
        field = field_of(descriptor, key)
        if field is None:
            guess = difflib.get_close_matches(key[:64].lower(), list(descriptor.fields_by_name), 1)
            hint = f" (did you mean {guess[0]}?)" if guess else ""
            yield f"unknown field {path}{key[:64]}{hint}"
        elif key != field.name and field.name in document:
            yield f"{path}{field.name} is given twice, once as {key}"
        elif isinstance(value, bool) and field.type != field.TYPE_BOOL:
            yield f"{path}{key} cannot be {json.dumps(value)}"
        elif value is None and _would_read_as_zero(field):
            yield f"{path}{key} is null: write the number, or leave the field out to mean 0"
        elif _is_plain_message(inner := field.message_type) and value is not None:
            entries = value if field.is_repeated and isinstance(value, list) else [value]
            for index, entry in enumerate(entries):
                place = f"{path}{key}[{index}]" if entries is value else f"{path}{key}"
                if isinstance(entry, dict):
                    yield from _faults(entry, inner, f"{place}.")
                else:
                    yield f"{place} must be an object"


def _would_read_as_zero(field: Any) -> bool:
    """Exports write null for a figure that is unknown, and an unknown time is not no time."""
    return field.type == field.TYPE_DOUBLE and not (field.has_presence or field.is_repeated)


def _is_plain_message(descriptor: Any) -> bool:
    return (
        descriptor is not None
        and descriptor.full_name.startswith("robustfab.")
        and not descriptor.GetOptions().map_entry
    )
