"""A profile: the answers for one kind of export, saved as TOML under the names of their flags."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from robustfab_client.files.contents import read_bytes
from robustfab_client.files.findings import InputError

Value = str | float | bool | list[str]

_HEAD = "# A robustfab profile. Each key is a flag. Use it with --profile.\n"


def load_profile(path: Path, kinds: Mapping[str, type]) -> dict[str, Value]:
    """`kinds` has the type of each flag that a profile may hold, by its name with underscores."""
    try:
        saved = tomllib.loads(read_bytes(path).decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a profile in TOML: {error}") from None
    values = {}
    for key, value in saved.items():
        name = key.replace("-", "_")
        if name not in kinds:
            known = ", ".join(one.replace("_", "-") for one in kinds)
            raise InputError(f"{path}: a profile cannot hold {key}, only {known}")
        values[name] = _checked(value, kinds[name], f"{path}: {key}")
    return values


def _checked(value: object, kind: type, where: str) -> Value:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if kind is list and isinstance(value, list) and all(isinstance(one, str) for one in value):
        return value
    if kind is bool and isinstance(value, bool):
        return value
    if kind is float and is_number:
        return float(str(value))
    if issubclass(kind, str) and (isinstance(value, str) or is_number):
        try:
            return kind(str(value))
        except ValueError:
            raise InputError(f"{where} cannot be {value}") from None
    wanted = {list: "a list of texts", bool: "true or false", float: "a number"}
    raise InputError(f"{where} must be {wanted.get(kind, 'a text in quotes')}")


def save_profile(path: Path, values: Mapping[str, Value]) -> None:
    named = {name.replace("_", "-"): value for name, value in values.items()}
    try:
        path.write_text(_HEAD + tomli_w.dumps(named), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
