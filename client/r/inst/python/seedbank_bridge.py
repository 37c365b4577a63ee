"""The R package's side of the SDK.

Only JSON text and raw bytes cross between the languages, since what reticulate makes of NA, integers, NumPy arrays
and data frames depends on its version.
"""

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import seedbank_client
from seedbank_client import ApiError, Client, Dataset, Job, SeedbankError, Study
from seedbank_client.cli.study.analysis import run_analysis


class Connection:
    def __init__(self, settings: bytearray) -> None:
        self._settings = json.loads(settings)
        self._client: Client | None = None

    def call(self, request: bytearray, content: bytearray | None = None) -> str:
        """Calls a method of the client, or of the handle that `noun` and `id` name. `content` is an upload."""
        try:
            return json.dumps(self._answer(json.loads(request), content))
        except SeedbankError as error:
            return json.dumps({"error": _described(error)})
        except OSError as error:
            return json.dumps({"error": _described(SeedbankError(str(error)))})

    def _answer(self, request: dict[str, Any], content: bytearray | None) -> dict[str, Any]:
        self._client = self._client or Client(**self._settings, warn=False)
        target: Any = self._client
        if request.get("id"):
            target = getattr(target, f"get_{request['noun']}")(request["id"])
        method = request["method"]
        member = partial(_OWN[method], target) if method in _OWN else getattr(target, method)
        uploads = [] if content is None else [content]
        value = member(*uploads, **(request["arguments"] or {})) if callable(member) else member
        return {"value": _plain(value), "notices": target.notices() if isinstance(target, Job) else []}


def _archive(study: Study, path: str) -> None:
    study.archive(path)


def _analyse(client: Client, paths: list[str], out: str, study_file: str | None, **choices: Any) -> dict[str, Any]:
    done = run_analysis(client, list(map(Path, paths)), Path(out), Path(study_file) if study_file else None, **choices)
    notices = done.study.notices()
    return {"study": _plain(done.study), "summary": done.summary, "failures": done.failures, "notices": notices}


# What R needs in another form than the SDK's.
_OWN: dict[str, Callable[..., Any]] = {"analyse": _analyse, "archive": _archive}


def _plain(value: Any) -> Any:
    if isinstance(value, Dataset | Job):
        return {"collection": value.collection, **value.info}
    if isinstance(value, pd.DataFrame):
        columns = {name: column.astype(object).where(column.notna(), None).tolist() for name, column in value.items()}
        return {"columns": columns, "types": seedbank_client.column_types(value), **value.attrs}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value


def _described(error: SeedbankError) -> dict[str, Any]:
    """`classes` are R's: InvalidInput gives seedbank_invalid_input, seedbank_api_error and seedbank_error."""
    names = [kind.__name__ for kind in type(error).__mro__ if issubclass(kind, SeedbankError)]
    words = [re.sub("(?=[A-Z])", "_", name.removeprefix("Seedbank")).lower() for name in names]
    described = {"classes": [f"seedbank{word}" for word in words], "message": str(error)}
    if not isinstance(error, ApiError):
        return described
    # R spells the suggestions in its own way.
    details = {"message": error.finding, "status": error.status, "errors": error.errors}
    return described | details | {"suggestions": error.suggestions}
