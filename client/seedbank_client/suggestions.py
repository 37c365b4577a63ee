"""The upload parameters that a refusal suggests, spelt so that they can be pasted where the user is working."""

import json
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from typing import Any

Parameters = Mapping[str, Any]
Spelling = Callable[[Parameters], list[str]]


def offered(suggestions: Iterable[Mapping[str, Any]], spelling: Spelling) -> list[str]:
    """The lines that end a refusal: what each reading would mean, and how to ask for it."""
    lines = []
    for suggestion in suggestions:
        lines += [f"  {suggestion['meaning']}", *(f"    {line}" for line in spelling(suggestion["parameters"]))]
    return (
        ["The sheet can be read as follows. If that is what it means, use these parameters.", *lines] if lines else []
    )


def as_python(parameters: Parameters) -> list[str]:
    return [", ".join(f"{name}={value!r}" for name, value in parameters.items())]


def as_flags(parameters: Parameters) -> list[str]:
    words = []
    for name, value in parameters.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, bool):
            words += [flag] if value else []
            continue
        for each in value if isinstance(value, list) else [value]:
            words += [flag, each if isinstance(each, str) else _json(each)]
    return [shlex.join(words)]


def as_toml(parameters: Parameters) -> list[str]:
    return [f"{toml_key(name)} = {_toml(value)}" for name, value in parameters.items()]


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_]+", name) else _json(name)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(as_toml(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    # TOML has no null, so the study file reads false as one.
    return _json(False if value is None else value)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
