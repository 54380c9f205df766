"""From a table of keys to a dataclass or pydantic model. Messages never quote a refused value."""

import dataclasses
import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

from motifd.model.errors import InputError
from motifd.model.text import explain, printable, suggest
from motifd.model.units import parse_span

T = TypeVar("T")


@contextmanager
def naming(key: str, *, separator: str = ": ") -> Iterator[None]:
    """Put the key in front of the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}{separator}{error}") from None


def keys_of(cls: type) -> list[str]:
    """A key that is a Python keyword is spelled with a closing underscore in the class.

    A field `folder: Path = Path()` is no key. It only receives the config's folder.
    """
    return [
        name.removesuffix("_")
        for name, parameter in inspect.signature(cls).parameters.items()
        if (name, parameter.default) != ("folder", Path())
    ]


def build(
    cls: type[T], values: Mapping[str, Any], place: str, folder: Path = Path(), also: Any = ()
) -> T:
    """Check a table's keys and values, and build the class from them.

    `place` starts each error message. `also` are valid keys that the caller has handled itself.
    """
    parameters, known = inspect.signature(cls).parameters, keys_of(cls)
    for key in values:
        if key not in known:
            raise InputError(
                f"{place}{printable(key)}: unknown key. {suggest(key, [*known, *also])}"
            )
    arguments = {key if key in parameters else f"{key}_": value for key, value in values.items()}
    for name, parameter in parameters.items():
        if name not in arguments and name != "folder" and parameter.default is parameter.empty:
            raise InputError(f"{place}{name}: this key is missing. Add it.")
    hints = get_type_hints(cls) if arguments else {}
    for name, value in arguments.items():
        try:
            arguments[name] = _convert(value, hints.get(name, Any), folder)
        except ValueError as error:
            raise InputError(f"{place}{name.removesuffix('_')}: {_cause(error)}") from None
    if "folder" in parameters and dataclasses.is_dataclass(cls):
        arguments.setdefault("folder", folder)
    try:
        return cls(**arguments)
    except Exception as error:
        raise InputError(f"{place.rstrip('.: ')}: {_cause(error)}".removeprefix(": ")) from None


def _convert(value: Any, hint: Any, folder: Path) -> Any:
    from pydantic import TypeAdapter  # A tenth of a second, which a plain count need not pay.

    kinds = (hint, *get_args(hint))
    if timedelta in kinds and not isinstance(value, timedelta):
        return timedelta(microseconds=parse_span(str(value)) // 1000)
    if isinstance(value, bool) and not (bool in kinds or hint is Any):
        raise ValueError("this key does not take true or false. Give it a value.")
    if str in kinds and int not in kinds and type(value) is int:
        value = str(value)
    value = TypeAdapter(hint).validate_python(value)
    return folder / value if isinstance(value, Path) else value


def _cause(error: Exception) -> str:
    from pydantic import ValidationError

    if not isinstance(error, ValidationError):
        return explain(error)
    first = error.errors()[0]
    message = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return printable(message.rstrip(".")) + "."
