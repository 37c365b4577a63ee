"""Every setting of the service, in one table. Each is read from the variable SEEDBANK_<NAME>."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any


class SettingsError(ValueError):
    """A setting has a value that cannot be used."""


def _setting(default: Any, parse: Callable[[str], Any], meaning: str, secret: bool = False) -> Any:
    return field(default=default, repr=not secret, metadata={"parse": parse, "meaning": meaning})


def _one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"one of {', '.join(choices)}")
        return text.lower()

    return parse


def _at_least(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ValueError(f"a whole number, {least} or more")
        return int(text)

    return parse


def _database_url(text: str) -> str:
    scheme, _, rest = text.partition("://")
    if scheme in ("postgres", "postgresql", "postgresql+psycopg") and rest:
        return f"postgresql+psycopg://{rest}"
    if scheme == "sqlite" and rest.startswith("/") and rest not in ("/", "/:memory:"):
        return f"sqlite:///{Path(rest[1:]).absolute()}"
    raise ValueError("postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:////path/to/file")


@dataclass(frozen=True)
class Settings:
    home: Path = _setting(Path("~/.seedbank"), Path, "The folder for all state.")  # noqa: RUF009
    database_url: str = _setting(
        "", _database_url, "A PostgreSQL or SQLite URL. Without one, `seedbank.db` in the home.", secret=True
    )
    engine: str = _setting(
        "auto", _one_of("auto", "cmdstan", "stanli"), "`cmdstan`, `stanli`, or `auto` for CmdStan where installed."
    )
    stan_cache: str = _setting("", str, "The folder for CmdStan's compiled programs. Without one, `stan` in the home.")
    log_level: str = _setting(
        "info", _one_of("debug", "info", "warning", "error"), "`debug`, `info`, `warning` or `error`."
    )
    task_seconds: int = _setting(3600, _at_least(1), "The time that one task may take.")
    task_memory_mb: int = _setting(4096, _at_least(1), "The memory that its sampler may hold.")
    user_jobs: int = _setting(200, _at_least(1), "The jobs that one user may have queued or running.")
    user_requests: int = _setting(4, _at_least(1), "The analyses that one user may have the web process do at once.")
    user_storage_mb: int = _setting(10_240, _at_least(1), "The uploads and results that one user may keep.")
    read_timeout_seconds: int = _setting(30, _at_least(1), "The silence after which a half-sent request is dropped.")
    worker_timeout_seconds: int = _setting(
        20, _at_least(3), "The silence after which a worker on another machine loses its task."
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "home", Path(self.home).expanduser().absolute())

    @property
    def compiled_programs(self) -> Path:
        return Path(self.stan_cache).expanduser().absolute() if self.stan_cache else self.home / "stan"

    @property
    def worker_folders(self) -> Path:
        return self.home / "workers"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        given = {}
        for setting in fields(cls):
            if text := environment.get(variable(setting.name), "").strip():
                try:
                    given[setting.name] = setting.metadata["parse"](text)
                except ValueError as error:
                    shown = f", not {text!r}" if setting.repr else ""
                    raise SettingsError(f"{variable(setting.name)} must be {error}{shown}.") from None
        return cls(**given)


def variable(name: str) -> str:
    return f"SEEDBANK_{name.upper()}"
