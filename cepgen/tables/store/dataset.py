"""Write a table as a folder of Parquet parts, each of which can be computed anywhere and at any time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from cepgen._errors import refusal
from cepgen.files.atomic import TEMPORARY_PATTERN, replacing, write_bytes
from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BLOCK_ROWS, ColumnHasher
from cepgen.tables.store.encoding import write_batches
from cepgen.tables.store.locating import (
    DATASET_MANIFEST,
    MAX_PARTS,
    UNFINISHED,
    is_hidden,
    is_part,
    part_name,
)
from cepgen.tables.store.manifest import GENERATOR, Manifest, load_manifest
from cepgen.tables.store.single_file import (
    intact_blocks,
    manifest_inside,
    refuse_changed,
    remove_file,
    warn_of_space,
)
from cepgen.tables.sweep import split, sweep

# `map`, or a stand-in for it that calls the function on other machines.
Mapper: TypeAlias = Callable[[Callable[[range], Any], Iterable[range]], Iterator[Any]]

PART_CELLS = 2**24  # at most 128 MiB in a part, and seconds of work to lose


class _Part(NamedTuple):
    rows: int
    sha256: str
    blocks: dict[str, bytes]
    reused: bool


def default_part_rows(specification: Specification) -> int:
    """The largest power of two that keeps a part within `PART_CELLS`."""
    return 1 << (PART_CELLS // len(specification.columns)).bit_length() - 1


def write_dataset(
    specification: Specification,
    folder: Path,
    *,
    part_rows: int | None = None,
    resume: bool = False,
    force: bool = False,
    mapper: Mapper = map,
    advance: Callable[[int], object] = lambda rows: None,
) -> tuple[Manifest, int]:
    """Write or `resume` the dataset. Returns its manifest and the number of parts that were there already.

    `advance` is told the rows of each part that is done.
    """
    before = None if force else _earlier_run(specification, folder, resume)
    if before and part_rows not in (None, before.part_rows):
        raise refusal(
            f"{folder} was begun with parts of {before.part_rows} rows, not {part_rows}",
            "leave out {part_rows}",
        )
    if part_rows is None:
        part_rows = before.part_rows if before else default_part_rows(specification)
    plan = _plan(specification, part_rows)
    warn_of_space(specification, folder)
    _begin(folder, plan, afresh=before is None)

    write = partial(_write_part, specification, folder.absolute(), plan)
    whole, digests, reused = ColumnHasher(plan.columns), [], 0
    for part in mapper(write, split(plan.span, part_rows)):
        whole.add(part.blocks)
        digests.append(part.sha256)
        reused += part.reused
        advance(part.rows)
    manifest = replace(plan, column_digests=whole.column_digests(), parts=tuple(digests))
    _finish(folder, manifest)
    return manifest, reused


def _plan(specification: Specification, part_rows: int) -> Manifest:
    if part_rows < 1 or part_rows % BLOCK_ROWS:
        raise refusal(
            f"a part cannot have {part_rows} rows",
            f"{{part_rows}} must be a positive multiple of {BLOCK_ROWS}",
        )
    if specification.rows > part_rows * MAX_PARTS:
        raise ValueError(f"parts of {part_rows:,} rows would pass the limit of {MAX_PARTS:,} parts")
    unknown = dict.fromkeys(specification.columns, "")
    return replace(Manifest.of(specification, range(specification.rows), unknown), part_rows=part_rows)


def _earlier_run(specification: Specification, folder: Path, resume: bool) -> Manifest | None:
    """The manifest of this same table in the folder, if any. Whatever else is there is refused.

    Parts are written in place, so what they replace would be lost before the new table is whole.
    """
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise refusal(f"{folder} is a file, and this table is a folder of parts", "{force:True} replaces it")
    _refuse_strangers(folder)
    record = next((path for name in (UNFINISHED, DATASET_MANIFEST) if (path := folder / name).exists()), None)
    if record is None:
        if any(map(is_part, folder.iterdir())):
            raise refusal(f"{folder} holds parts but no manifest", "{force:True} replaces them")
        return None
    try:
        before = load_manifest(record)
    except ValueError as error:
        raise refusal(str(error), "{force:True} starts again") from None
    refuse_changed(folder, before, specification)
    if record.name == UNFINISHED and not resume:
        raise refusal(
            f"{folder} holds an unfinished run", "{resume:True} finishes it and {force:True} starts again"
        )
    return before


def _is_ours(path: Path) -> bool:
    return is_part(path) or path.name in (UNFINISHED, DATASET_MANIFEST)


def _refuse_strangers(folder: Path) -> None:
    if strangers := sorted(path.name for path in folder.iterdir() if not (_is_ours(path) or is_hidden(path))):
        raise ValueError(
            f"{folder} holds {strangers[0]}, which cepgen did not write; a dataset needs a folder of its own"
        )


def _begin(folder: Path, plan: Manifest, afresh: bool) -> None:
    if folder.is_file():
        remove_file(folder)
    folder.mkdir(parents=True, exist_ok=True)
    _refuse_strangers(folder)
    _remove_drafts(folder)
    write_bytes(folder / UNFINISHED, plan.to_json())
    (folder / DATASET_MANIFEST).unlink(missing_ok=True)
    if afresh:
        for path in filter(is_part, list(folder.iterdir())):
            path.unlink()


def _write_part(specification: Specification, folder: Path, plan: Manifest, rows: range) -> _Part:
    """Write a part unless it is there and intact. Runs on a worker if there is a cluster."""
    record = folder / UNFINISHED
    if not record.is_file() or load_manifest(record) != plan:
        raise ValueError(
            f"this run's {record} cannot be seen; every worker needs the output folder on shared storage, "
            "under the same path, and no other run may write there"
        )
    path = folder / part_name(rows.start // plan.part_rows)
    inside = manifest_inside(path)
    expected = (plan.specification, rows, GENERATOR)
    fits = inside and (inside.specification, inside.span, inside.generator) == expected
    if inside and fits and (hasher := intact_blocks(path, inside)):
        return _Part(len(rows), inside.sha256, hasher.blocks(), reused=True)
    with replacing(path) as file:
        manifest, hasher = write_batches(specification, rows, sweep(specification, rows), {"parquet": file})
    return _Part(len(rows), manifest.sha256, hasher.blocks(), reused=False)


def _finish(folder: Path, manifest: Manifest) -> None:
    listed = {folder / part_name(index) for index in range(len(manifest.parts))}
    present = set(filter(is_part, folder.iterdir()))
    if absent := listed - present:
        raise ValueError(f"{min(absent)} was written but is not here; is the folder on shared storage?")
    for path in present - listed:
        path.unlink()
    _remove_drafts(folder)
    write_bytes(folder / DATASET_MANIFEST, manifest.to_json())
    (folder / UNFINISHED).unlink()


def _remove_drafts(folder: Path) -> None:
    """A process that is killed leaves the part that it was writing under a temporary name."""
    for path in list(folder.glob(TEMPORARY_PATTERN)):
        path.unlink(missing_ok=True)
