"""The manifest: what a stored table is, and the digests that it must have. It holds no time, host or path."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from cepgen._version import __version__
from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BLOCK_ROWS, TYPE_NAMES, table_digest

FORMAT = "cepgen-table"
FORMAT_VERSION = 1
GENERATOR = f"cepgen {__version__}"
SIDECAR_SUFFIX = ".manifest.json"
CONTAINERS = ("parquet", "csv")

_TYPES = {name: dtype for dtype, name in TYPE_NAMES.items()}


class ForeignManifestError(ValueError):
    """The file has a manifest's name, but belongs to some other program."""


class NewerFormatError(ValueError):
    """The file was written in a format that this release does not know."""


class DamagedFileError(ValueError):
    """One of a table's files is not as it was written.

    The `fault` is "changed", "truncated", "unreadable", "missing", "unexpected" or "unfinished".
    """

    def __init__(self, path: Path, fault: str, detail: str) -> None:
        super().__init__(f"{path}: {fault}: " + detail)
        self.path, self.fault, self.detail = path, fault, detail

    def __reduce__(self) -> tuple[type, tuple[Path, str, str]]:
        return DamagedFileError, (self.path, self.fault, self.detail)


@dataclass(frozen=True)
class Manifest:
    """A table, or the run of its rows from `first_row` that one part of a dataset holds.

    `specification` stays a plain record, so that checking digests loads no kernel. A manifest that lies
    beside its files names their `containers`. That of a dataset has `part_rows`, and the digest of each of
    its `parts`. While a dataset is being written, its digests are empty.
    """

    specification: Mapping[str, Any]
    rows: int
    columns: Mapping[str, type]
    column_digests: Mapping[str, str]
    generator: str = GENERATOR
    first_row: int = 0
    containers: tuple[str, ...] = ()
    part_rows: int = 0
    parts: tuple[str, ...] = ()

    @classmethod
    def of(cls, specification: Specification, rows: range, column_digests: Mapping[str, str]) -> Self:
        return cls(
            specification.to_dict(), len(rows), specification.columns, column_digests, first_row=rows.start
        )

    @property
    def sha256(self) -> str:
        return table_digest(self.columns, self.column_digests)

    @property
    def span(self) -> range:
        return range(self.first_row, self.first_row + self.rows)

    def same_table(self, other: "Manifest") -> bool:
        return (self.specification, self.span, self.sha256) == (other.specification, other.span, other.sha256)

    def to_json(self) -> bytes:
        record = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "generator": self.generator,
            "specification": self.specification,
            "rows": self.rows,
            "sha256": self.sha256,
            "columns": [
                {"name": name, "type": TYPE_NAMES[dtype], "sha256": self.column_digests[name]}
                for name, dtype in self.columns.items()
            ],
        }
        record |= {key: getattr(self, key) for key in _OPTIONAL if getattr(self, key)}
        return (json.dumps(record, indent=2) + "\n").encode()

    @classmethod
    def from_json(cls, text: bytes, source: Path) -> Self:
        try:
            record = json.loads(text)
        except (ValueError, RecursionError) as error:
            fault = "unreadable" if text.rstrip().endswith(b"}") else "truncated"
            raise DamagedFileError(source, fault, f"the manifest is not valid JSON ({error})") from None
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise ForeignManifestError(f"{source} is not the manifest of a cepgen table")
        version = record.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise NewerFormatError(
                f"{source} has format version {version}, which is newer than the version {FORMAT_VERSION} "
                f"that {GENERATOR} reads; upgrade cepgen"
            )
        try:
            return cls._from_record(record)
        except ValueError as error:
            raise DamagedFileError(source, "changed", f"the manifest is damaged: {error}") from None

    @classmethod
    def _from_record(cls, record: dict[str, Any]) -> Self:
        _check_shape(
            record, _REQUIRED | {key: shape for key, shape in _OPTIONAL.items() if key in record}, ""
        )
        manifest = cls(
            specification=record["specification"],
            rows=record["rows"],
            columns={column["name"]: _TYPES[column["type"]] for column in record["columns"]},
            column_digests={column["name"]: column["sha256"] for column in record["columns"]},
            generator=record["generator"],
            first_row=record.get("first_row", 0),
            containers=tuple(record.get("containers", ())),
            part_rows=record.get("part_rows", 0),
            parts=tuple(record.get("parts", ())),
        )
        if manifest.sha256 != record["sha256"]:
            raise ValueError("its sha256 does not follow from its columns")
        if (
            manifest.rows < 1
            or min(manifest.first_row, manifest.part_rows) < 0
            or manifest.part_rows % BLOCK_ROWS
        ):
            raise ValueError("a count of rows is impossible")
        if manifest.parts and (
            not manifest.part_rows or len(manifest.parts) != -(-manifest.rows // manifest.part_rows)
        ):
            raise ValueError("its parts do not add up to its rows")
        return manifest


def sidecar_of(path: Path) -> Path:
    """Where the manifest of `NAME.csv` or `NAME.parquet` lies."""
    return path.with_suffix(SIDECAR_SUFFIX)


def load_manifest(path: Path) -> Manifest:
    return Manifest.from_json(path.read_bytes(), path)


# A shape is a type, a tuple of the allowed values, a list of one shape, or a record of shapes.
_REQUIRED: dict[str, Any] = {
    "format_version": (FORMAT_VERSION,),
    "generator": str,
    "specification": {"kind": str, "axes": dict, "settings": dict, "wide": bool, "digits": int | None},
    "rows": int,
    "sha256": str,
    "columns": [{"name": str, "type": tuple(_TYPES), "sha256": str}],
}
_OPTIONAL: dict[str, Any] = {"first_row": int, "containers": [CONTAINERS], "part_rows": int, "parts": [str]}


def _check_shape(value: Any, shape: Any, key: str) -> None:
    expected = type(shape) if isinstance(shape, list | dict) else shape
    if not (value in shape if isinstance(shape, tuple) else isinstance(value, expected)):
        raise ValueError(f"{key!r} has an impossible value")
    if isinstance(shape, list):
        for item in value:
            _check_shape(item, shape[0], key)
    elif isinstance(shape, dict):
        for name, inner in shape.items():
            if name not in value:
                raise ValueError(f"{name!r} is missing")
            _check_shape(value[name], inner, name)
