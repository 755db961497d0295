"""A table on disk: which files hold it, and which manifest describes them.

A dataset is a folder of Parquet parts, each a run of consecutive rows, and `_manifest.json`. Arrow skips
that file for its underscore.

No reader may take some of the parts for the whole table. So until the run ends the folder has
`UNFINISHED.json`, on which Arrow stumbles, and its new parts have names that no `*.parquet` matches.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cepgen._errors import Advice
from cepgen.tables.specification import Specification
from cepgen.tables.store.encoding import container_of, embedded_manifest
from cepgen.tables.store.manifest import (
    GENERATOR,
    SIDECAR_SUFFIX,
    DamagedFileError,
    ForeignManifestError,
    Manifest,
    load_manifest,
    sidecar_of,
)
from cepgen.tables.sweep import split

DATASET_MANIFEST = "_manifest.json"
UNFINISHED = "UNFINISHED.json"
MAX_PARTS = 10**6
_PART_NAME = re.compile(r"part-\d{6}\.parquet")
_STAGED_NAME = re.compile(r"_part-\d{6}\.unfinished")


class Piece(NamedTuple):
    """One file, the rows of the table that it should hold, and their digest."""

    path: Path
    rows: range
    sha256: str


@dataclass(frozen=True)
class StoredTable:
    """A file or a dataset's folder, and the manifest that it answers to."""

    path: Path
    manifest: Manifest

    @property
    def specification(self) -> Specification:
        """Loads the kind, and with it its kernels."""
        manifest, specification = self.manifest, followed(self.manifest, self.path)
        is_whole = manifest.containers or manifest.parts  # a part has neither
        fits = (
            manifest.span == range(specification.rows)
            if is_whole
            else manifest.span.stop <= specification.rows
        )
        if not fits or specification.columns != manifest.columns:
            raise DamagedFileError(self.path, "changed", "its rows or columns do not fit its specification")
        return specification

    @property
    def pieces(self) -> list[Piece]:
        manifest = self.manifest
        if not manifest.parts:
            return [Piece(self.path, manifest.span, manifest.sha256)]
        parts = enumerate(zip(split(manifest.span, manifest.part_rows), manifest.parts, strict=True))
        return [Piece(self.path / part_name(index), rows, sha256) for index, (rows, sha256) in parts]


def followed(manifest: Manifest, source: Path) -> Specification:
    try:
        return Specification.from_dict(manifest.specification)
    except ValueError as error:
        raise ValueError(f"{source}: {GENERATOR} cannot follow its specification: {error}") from None


def manifest_at(path: Path) -> Manifest:
    """The manifest that this is, or that describes this file or dataset, even a damaged or unfinished one."""
    path.stat()  # names a missing file
    if path.is_file() and path.suffix.lower() == ".json":
        return load_manifest(path)
    if (path / UNFINISHED).is_file():
        return load_manifest(path / UNFINISHED)
    if stored := locate(path):
        return stored.manifest
    raise ValueError(f"{path} is neither a manifest nor a stored table that has one")


def part_name(index: int) -> str:
    return f"part-{index:06d}.parquet"


def is_part(path: Path) -> bool:
    return _PART_NAME.fullmatch(path.name) is not None


def staged_name(index: int) -> str:
    """The name of a part until all are there."""
    return f"_part-{index:06d}.unfinished"


def is_staged(path: Path) -> bool:
    return _STAGED_NAME.fullmatch(path.name) is not None


def is_hidden(path: Path) -> bool:
    """Whether Arrow passes over this entry of a dataset's folder."""
    return path.name.startswith((".", "_"))


def is_dataset(path: Path) -> bool:
    return path.is_dir() and any(
        entry.name in (DATASET_MANIFEST, UNFINISHED) or is_part(entry) for entry in path.iterdir()
    )


def locate(path: Path) -> StoredTable | None:
    """The table in this file or dataset, or None if no manifest describes it."""
    if is_dataset(path):
        return _dataset(path)
    container = container_of(path)
    if container is None or path.is_dir():
        return None
    with suppress(FileNotFoundError, ForeignManifestError):
        if container in (beside := load_manifest(sidecar_of(path))).containers:
            return StoredTable(path, beside)
    inside = embedded_manifest(path) if container == "parquet" else None
    return StoredTable(path, inside) if inside else None


def files_of(sidecar: Path) -> list[StoredTable]:
    """The files that NAME.manifest.json describes, whether or not they exist."""
    manifest, name = load_manifest(sidecar), sidecar.name.removesuffix(SIDECAR_SUFFIX)
    paths = (sidecar.with_name(f"{name}.{container}") for container in manifest.containers)
    return [StoredTable(path if path.exists() else _respelt(path), manifest) for path in paths]


def _respelt(path: Path) -> Path:
    """The file whose ending differs from this one's in letter case alone, if there is one."""
    alike = (each for each in path.parent.iterdir() if each.stem == path.stem)
    return next((each for each in alike if container_of(each) == container_of(path)), path)


def _dataset(folder: Path) -> StoredTable:
    if (folder / UNFINISHED).exists():
        load_manifest(folder / UNFINISHED)  # refuses a newer format
        raise DamagedFileError(
            folder, "unfinished", Advice("its run has not ended", "repeat it with {resume:True}")
        )
    if not (folder / DATASET_MANIFEST).exists():
        raise DamagedFileError(folder / DATASET_MANIFEST, "missing", "the dataset has lost its manifest")
    return StoredTable(folder, load_manifest(folder / DATASET_MANIFEST))
