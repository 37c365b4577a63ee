"""Settings, tables and arrays as one value that can be stored or sent to another process, with no pickle."""

import io
import json
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seedbank_service.records import Json, plain


@dataclass
class Bundle:
    """A table's columns hold floats, integers, booleans or text, each with gaps allowed. Its index is not kept."""

    meta: Json = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("meta.json", json.dumps(self.meta, default=plain))
            for name, table in self.tables.items():
                archive.writestr(f"tables/{name}", json.dumps(_encode(table), default=plain))
            for name, array in self.arrays.items():
                # Draws shrink by a twentieth, for a twentieth of a whole fit's time, so they are not compressed.
                with archive.open(zipfile.ZipInfo(f"arrays/{name}"), "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes, *, arrays: bool = True) -> "Bundle":
        """With `arrays=False` the draws, which are most of the bytes, stay packed."""
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            bundle = cls(json.loads(archive.read("meta.json")))
            for path in archive.namelist():
                folder, _, name = path.partition("/")
                if folder == "tables":
                    bundle.tables[name] = _decode(json.loads(archive.read(path)))
                elif folder == "arrays" and arrays:
                    bundle.arrays[name] = np.load(io.BytesIO(archive.read(path)), allow_pickle=False)
        return bundle


_TYPED = {"float64", "int64", "Int64", "bool", "boolean"}


def _encode(table: pd.DataFrame) -> list[Json]:
    return [
        {
            "name": name,
            "type": str(column.dtype) if str(column.dtype) in _TYPED else _type_of(column),
            "values": column.to_numpy(object, na_value=None).tolist(),
        }
        for name, column in table.items()
    ]


def _type_of(column: pd.Series) -> str:
    return {"f": "float64", "i": "Int64", "u": "Int64"}.get(column.dtype.kind, "object")


def _decode(columns: list[Json]) -> pd.DataFrame:
    return pd.DataFrame({column["name"]: pd.Series(column["values"], dtype=column["type"]) for column in columns})
