"""Tables in single files, with their manifest beside them, and the rules for replacing what is there."""

import io
import shutil
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from cepgen._errors import refusal
from cepgen.files.atomic import foreign, remove_drafts, replacing, write_bytes
from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BlockHasher
from cepgen.tables.store.encoding import container_of, embedded_manifest, read_batches, write_batches
from cepgen.tables.store.locating import locate
from cepgen.tables.store.manifest import (
    CONTAINERS,
    GENERATOR,
    Manifest,
    NewerFormatError,
    load_manifest,
    sidecar_of,
)
from cepgen.tables.sweep import sweep

_QUOTED_CHARACTERS = 80  # of an axis in a message
_BYTES_PER_VALUE = 8


def write_default_table(kind: str, folder: Path, *, force: bool = False) -> tuple[pa.Table, Manifest]:
    """Compute a kind's default table and write KIND.parquet, KIND.csv and KIND.manifest.json into `folder`.

    Files that the manifest there lists are replaced even if they are damaged; any other needs `force`. A
    Parquet file that holds this table already keeps its bytes, which could change with the version of Arrow.
    """
    specification = Specification.build(kind)
    paths = {container: folder / f"{kind}.{container}" for container in CONTAINERS}
    folder.mkdir(parents=True, exist_ok=True)
    if not force:
        _refuse_foreign([*paths.values()], edited_too=False)
    batches = list(sweep(specification))
    files = {container: io.BytesIO() for container in CONTAINERS}
    manifest, _ = write_batches(specification, range(specification.rows), batches, files)
    if not _holds(paths["parquet"], manifest):
        write_bytes(paths["parquet"], files["parquet"].getvalue())
    write_bytes(paths["csv"], files["csv"].getvalue())
    manifest = replace(manifest, containers=CONTAINERS)
    write_bytes(sidecar_of(paths["csv"]), manifest.to_json())
    return pa.Table.from_batches(batches), manifest


def write_file(
    specification: Specification, batches: Iterable[pa.RecordBatch], path: Path, *, force: bool = False
) -> Manifest:
    """Stream a table's batches into NAME.parquet or NAME.csv, and write NAME.manifest.json."""
    container = container_of(path)
    if container is None:
        raise ValueError(f"{path}: the name of a table must end in .parquet or .csv")
    if not force and not path.is_dir():
        _refuse_foreign([path], edited_too=True)
    warn_of_space(specification, path)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Both are on the disk before either is renamed, so that a full disk leaves the old pair whole.
    with replacing(sidecar_of(path)) as sidecar, replacing(path) as file:
        manifest, _ = write_batches(specification, range(specification.rows), batches, {container: file})
        sidecar.write(_shared_manifest(path, container, manifest).to_json())
        sidecar.flush()
    return manifest


def warn_of_space(specification: Specification, path: Path) -> None:
    """Warn if a new table cannot fit. Call it after the last check, so that a refusal stands alone.

    Results do not compress unless they are rounded, so they alone give a lower bound on the size.
    """
    if path.exists() or specification.digits is not None:
        return
    results = 1 if specification.wide else len(specification.kind.values)
    needed = specification.points * results * _BYTES_PER_VALUE
    free = shutil.disk_usage(next(filter(Path.is_dir, path.absolute().parents))).free
    if needed > free:
        message = f"the table needs at least {needed / 1e9:,.2f} GB, and {free / 1e9:,.2f} GB are free"
        warnings.warn(message, stacklevel=1)


def _shared_manifest(path: Path, container: str, manifest: Manifest) -> Manifest:
    """NAME.csv and NAME.parquet share a manifest. If they differ, the CSV keeps it: Parquet has one."""
    before = _sidecar(path)
    twin = next(each for each in CONTAINERS if each != container)
    if before and twin in before.containers and path.with_suffix(f".{twin}").is_file():
        if before.same_table(manifest):
            return replace(manifest, containers=CONTAINERS)
        if twin == "csv":
            return replace(before, containers=(twin,))
    return replace(manifest, containers=(container,))


def remove_file(path: Path) -> None:
    """Remove a table's file, and the manifest's word that it is there."""
    path.unlink()
    before, container = _sidecar(path), container_of(path)
    if before is None or container not in before.containers:
        return
    if others := tuple(each for each in before.containers if each != container):
        write_bytes(sidecar_of(path), replace(before, containers=others).to_json())
    else:
        sidecar_of(path).unlink()


def resumed_file(specification: Specification, path: Path) -> Manifest | None:
    """The manifest, if an earlier run finished this file. What a killed run left of it is removed."""
    stored = locate(path) if path.is_file() else None
    if stored:
        refuse_changed(path, stored.manifest, specification)
    remove_drafts(path)
    remove_drafts(sidecar_of(path))
    ours = stored and stored.manifest.generator == GENERATOR
    return stored.manifest if stored and ours and intact_blocks(path, stored.manifest) else None


def refuse_changed(path: Path, before: Manifest, specification: Specification) -> None:
    """Refuse to carry on with a table that was begun with another specification."""
    old, new = (
        {"kind": record["kind"], **record["axes"], **record["settings"]}
        | {"wide": record["wide"], "digits": record["digits"]}
        for record in (before.specification, specification.to_dict())
    )
    if changed := [key for key in new if old.get(key) != new[key]]:
        was, now = (f"{record.get(changed[0])!s:.{_QUOTED_CHARACTERS}}" for record in (old, new))
        cause = f"{path} has another specification: its {changed[0]} is {was}, not {now}"
        raise refusal(cause, "choose another name, or start again with {force:True}")


def intact_blocks(path: Path, manifest: Manifest) -> BlockHasher | None:
    """The file's hashes, if it holds exactly the values that the manifest describes."""
    hasher = BlockHasher(manifest.columns)
    try:
        for batch in read_batches(path, manifest.columns):
            hasher.add(batch)
    except (ValueError, FileNotFoundError):
        return None
    return hasher if hasher.column_digests() == manifest.column_digests else None


def manifest_inside(path: Path) -> Manifest | None:
    """A Parquet file's own manifest, or None if there is no such file or no sound manifest in it."""
    try:
        return embedded_manifest(path) if container_of(path) != "csv" and path.is_file() else None
    except NewerFormatError:
        raise
    except ValueError:
        return None


def _holds(path: Path, manifest: Manifest) -> bool:
    try:
        return manifest_inside(path) == manifest and intact_blocks(path, manifest) is not None
    except NewerFormatError:
        return False


def _sidecar(path: Path) -> Manifest | None:
    try:
        return load_manifest(sidecar_of(path))
    except (ValueError, FileNotFoundError):
        return None


def _refuse_foreign(paths: Sequence[Path], *, edited_too: bool) -> None:
    """Refuse to go on if one of these files of one name, or their manifest, is somebody else's work."""
    sidecar, beside = sidecar_of(paths[0]), None
    if sidecar.exists():
        try:
            beside = load_manifest(sidecar)
        except ValueError as error:
            raise refusal(str(error), "{force:True} replaces it") from None
    inside = {path: manifest_inside(path) for path in paths}
    for path in filter(Path.exists, paths):
        listed = beside if beside and container_of(path) in beside.containers else None
        if listed and not edited_too:
            continue
        # A twin's manifest also counts, so that a run that stopped before writing its own can be repeated.
        claims = [claim for claim in (listed, *inside.values()) if claim]
        if not claims:
            raise foreign(path)
        if not any(intact_blocks(path, claim) for claim in claims):
            raise refusal(f"{path} has been changed since cepgen wrote it", "{force:True} replaces it")
