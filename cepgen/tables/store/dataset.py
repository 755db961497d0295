"""Write a table as a folder of Parquet parts, each of which can be computed anywhere and at any time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from cepgen._errors import refusal
from cepgen.files.atomic import TEMPORARY_PATTERN, locked, replacing, write_bytes
from cepgen.tables.specification import Specification
from cepgen.tables.store.digest import BLOCK_ROWS, ColumnHasher
from cepgen.tables.store.encoding import write_batches
from cepgen.tables.store.locating import (
    DATASET_MANIFEST,
    MAX_PARTS,
    UNFINISHED,
    is_hidden,
    is_part,
    is_staged,
    part_name,
    staged_name,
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

# While parts are renamed or removed, readers of `*.parquet` meet this file first, and fail on it.
_BARRIER = "part-00-UNFINISHED.parquet"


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
    plan = _plan(specification, default_part_rows(specification) if part_rows is None else part_rows)
    if folder.exists() and not folder.is_dir():
        if not (force and folder.is_file()):
            raise refusal(
                f"{folder} is a file, and this table is a folder of parts", "{force:True} replaces it"
            )
        remove_file(folder)
    warn_of_space(specification, folder)
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder):
        _refuse_strangers(folder)
        before = None if force else _earlier_run(specification, folder, resume)
        if before and part_rows is None:
            plan = _plan(specification, before.part_rows)
        elif before and before.generator == GENERATOR and part_rows != before.part_rows:
            raise refusal(
                f"{folder} was begun with parts of {before.part_rows} rows, not {part_rows}",
                "leave out {part_rows}",
            )
        _begin(folder, plan, afresh=before is None)
        with locked(folder / UNFINISHED, shared=True):
            write = partial(_write_part, specification, folder.absolute(), plan)
            manifest, reused = _gathered(plan, mapper(write, split(plan.span, plan.part_rows)), advance)
            _finish(folder, manifest)
    return manifest, reused


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Refuse a second run. The folder's lock holds on this machine, and that of the run's record over NFS."""
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder))
            if (folder / UNFINISHED).is_file():
                with locked(folder / UNFINISHED):
                    pass
        except BlockingIOError:
            raise ValueError(
                f"{folder} is being written by another run; wait for it to end, or choose another name"
            ) from None
        yield


def _gathered(
    plan: Manifest, parts: Iterable[_Part], advance: Callable[[int], object]
) -> tuple[Manifest, int]:
    whole, digests, reused = ColumnHasher(plan.columns), [], 0
    for part in parts:
        whole.add(part.blocks)
        digests.append(part.sha256)
        reused += part.reused
        advance(part.rows)
    return replace(plan, column_digests=whole.column_digests(), parts=tuple(digests)), reused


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
    """The manifest of this same table in the folder, if any. Another, which may have cost days, stays."""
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
    if record.name == UNFINISHED and before.generator != GENERATOR:
        raise refusal(
            f"{folder} holds an unfinished run of {before.generator}, and this is {GENERATOR}",
            "finish it with that release, or start again with {force:True}",
        )
    if record.name == UNFINISHED and not resume:
        raise refusal(
            f"{folder} holds an unfinished run", "{resume:True} finishes it and {force:True} starts again"
        )
    return before


def _is_ours(path: Path) -> bool:
    return is_part(path) or path.name in (UNFINISHED, DATASET_MANIFEST, _BARRIER)


def _refuse_strangers(folder: Path) -> None:
    if strangers := sorted(path.name for path in folder.iterdir() if not (_is_ours(path) or is_hidden(path))):
        raise ValueError(
            f"{folder} holds {strangers[0]}, which cepgen did not write; a dataset needs a folder of its own"
        )


def _begin(folder: Path, plan: Manifest, afresh: bool) -> None:
    """Unless the run starts `afresh`, a finished table stays where it is until the new one is whole."""
    _remove_drafts(folder)
    write_bytes(folder / UNFINISHED, plan.to_json())
    if afresh:
        with _rearranging(folder):
            for path in [path for path in folder.iterdir() if is_part(path) or is_staged(path)]:
                path.unlink()


@contextmanager
def _rearranging(folder: Path) -> Iterator[None]:
    """If the block does not end well, the barrier stays."""
    (folder / _BARRIER).write_text("This dataset is unfinished.\n")
    (folder / DATASET_MANIFEST).unlink(missing_ok=True)
    yield
    (folder / _BARRIER).unlink()


def _write_part(specification: Specification, folder: Path, plan: Manifest, rows: range) -> _Part:
    """Write a part unless it is there and intact. Runs on a worker if there is a cluster."""
    record = folder / UNFINISHED
    if not record.is_file() or load_manifest(record) != plan:
        raise ValueError(
            f"this run's {record} cannot be seen; every worker needs the output folder on shared storage, "
            "under the same path, and no other run may write there"
        )
    index, expected = rows.start // plan.part_rows, (plan.specification, rows, GENERATOR)
    staged = folder / staged_name(index)
    there = staged if staged.exists() else folder / part_name(index)
    inside = manifest_inside(there)
    fits = inside and (inside.specification, inside.span, inside.generator) == expected
    if inside and fits and (hasher := intact_blocks(there, inside)):
        return _Part(len(rows), inside.sha256, hasher.blocks(), reused=True)
    with replacing(staged) as file:
        manifest, hasher = write_batches(specification, rows, sweep(specification, rows), {"parquet": file})
    return _Part(len(rows), manifest.sha256, hasher.blocks(), reused=False)


def _finish(folder: Path, manifest: Manifest) -> None:
    staged = {folder / part_name(index): folder / staged_name(index) for index in range(len(manifest.parts))}
    present = {path for path in folder.iterdir() if is_part(path) or is_staged(path)}
    if absent := [draft for part, draft in staged.items() if not {part, draft} & present]:
        raise ValueError(f"{absent[0]} was written but is not here; is the folder on shared storage?")
    with _rearranging(folder):
        for path in present - {*staged, *staged.values()}:
            path.unlink()
        for part, draft in staged.items():
            if draft in present:
                draft.replace(part)
    _remove_drafts(folder)
    write_bytes(folder / DATASET_MANIFEST, manifest.to_json())
    (folder / UNFINISHED).unlink()


def _remove_drafts(folder: Path) -> None:
    """A process that is killed leaves the part that it was writing under a temporary name."""
    for path in list(folder.glob(TEMPORARY_PATTERN)):
        path.unlink(missing_ok=True)
