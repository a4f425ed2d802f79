"""Reading a request from a file of protobuf JSON."""

import difflib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from robustfab_client.files.contents import read_bytes
from robustfab_client.files.findings import InputError

Request = TypeVar("Request", bound=Message)
Plain = TypeVar("Plain", bound=Message)


def read_document(path: Path) -> dict[str, Any]:
    """A JSON object, in UTF-8, UTF-16 or UTF-32."""
    try:
        document = json.loads(
            read_bytes(path),
            object_pairs_hook=_without_repeats,
            # As text, these reach the server, which names the field and its owner.
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path} is not valid JSON: {error.msg} at {place}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 (at byte {error.start}): save it so") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold one JSON object")
    return document


def read_request(path: Path, kind: type[Request]) -> Request:
    return as_request(read_document(path), kind, path)


def read_either(
    path: Path, kind: type[Request], *others: type[Plain]
) -> tuple[Request, Plain | None]:
    """A request of this kind, or one made from the fields that it shares with another kind.

    So one file serves all of a model's commands. Returns the other request too, if that is what
    the file holds.
    """
    document = read_document(path)
    fitting = (one for one in others if all(_field(one.DESCRIPTOR, key) for key in document))
    if (plain := next(fitting, None)) is None:
        return as_request(document, kind, path), None
    source, request = as_request(document, plain, path), kind()
    shared = {f.name: value for f, value in source.ListFields() if _field(kind.DESCRIPTOR, f.name)}
    request.MergeFrom(kind(**shared))
    return request, source


def _field(descriptor: Any, key: str) -> Any:
    return descriptor.fields_by_name.get(key) or descriptor.fields_by_camelcase_name.get(key)


def as_request(document: dict[str, Any], kind: type[Request], path: Path) -> Request:
    if faults := list(_faults(document, kind.DESCRIPTOR, "")):
        raise InputError(*(f"{path}: {fault}" for fault in faults[:20]))
    try:
        return json_format.ParseDict(document, kind())
    except (json_format.ParseError, ValueError, TypeError, OverflowError) as error:
        cause = re.sub(r"Failed to parse \w+ field: ", "", str(error)).rstrip(".")
        raise InputError(f"{path}: {cause.replace(f'{kind.__name__}.', '')[:300]}") from None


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
        field = _field(descriptor, key)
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
