"""Find the tables at some paths."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from cepgen.tables.store.encoding import container_of
from cepgen.tables.store.locating import (
    DATASET_MANIFEST,
    StoredTable,
    files_of,
    is_dataset,
    is_hidden,
    locate,
)
from cepgen.tables.store.manifest import (
    SIDECAR_SUFFIX,
    DamagedFileError,
    ForeignManifestError,
    NewerFormatError,
    sidecar_of,
)
from cepgen.tables.store.single_file import manifest_inside


@dataclass
class Inventory:
    """Tables to check; faults and newer formats, which keep others from it; and files with no manifest."""

    tables: list[StoredTable] = field(default_factory=list)
    faults: list[DamagedFileError] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, path: Path) -> None:
        try:
            self.tables += self._tables_at(path)
        except DamagedFileError as fault:
            self.faults.append(fault)
        except NewerFormatError as error:
            self.unchecked.append(str(error))

    def _tables_at(self, path: Path) -> list[StoredTable]:
        try:
            if path.name.endswith(SIDECAR_SUFFIX):
                return self._present(files_of(path))
            if table := locate(path):
                if len(table.manifest.containers) > 1:
                    self._present(files_of(sidecar_of(path)))  # notes an absent twin
                return [table]
        except ForeignManifestError:
            return []
        if container_of(path) == "csv" and path.is_file():
            sidecar = sidecar_of(path)
            if not sidecar.exists() and manifest_inside(path.with_suffix(".parquet")):
                raise DamagedFileError(sidecar, "missing", f"{path.name} cannot be checked without it")
        if container_of(path):
            self.skipped.append(path)
            self.notes.append(f"{path} has no manifest and was not checked")
        return []

    def _present(self, twins: list[StoredTable]) -> list[StoredTable]:
        """People send a CSV with its manifest and leave out the Parquet twin, so that is no fault."""
        sent = [twin for twin in twins if twin.path.exists()]
        present = sent if [container_of(twin.path) for twin in sent] == ["csv"] else twins
        for absent in (twin for twin in twins if twin not in present):
            self.notes.append(
                f"{absent.path} is not here; its twin {present[0].path.name} is enough if intact"
            )
        return present


def take_inventory(paths: Iterable[Path]) -> Inventory:
    """What there is to check in tables' files, manifests, datasets, and folders of these."""
    found = list(map(_inventory_of, paths))
    return Inventory(
        list({table.path: table for each in found for table in each.tables}.values()),
        list({str(fault): fault for each in found for fault in each.faults}.values()),
        list(dict.fromkeys(reason for each in found for reason in each.unchecked)),
        list(dict.fromkeys(path for each in found for path in each.skipped)),
        list(dict.fromkeys(note for each in found for note in each.notes)),
    )


def _inventory_of(path: Path) -> Inventory:
    inventory = Inventory()
    if path.name == DATASET_MANIFEST:
        path = path.parent
    if path.is_dir() and not is_dataset(path):
        for entry in sorted(path.iterdir()):
            if not (entry.is_dir() and is_hidden(entry)):
                inventory.add(entry)
    else:
        inventory.add(path)
    if not (inventory.tables or inventory.faults or inventory.unchecked):
        path.stat()  # names a missing file
        raise ValueError(f"{path}: there is no table with a cepgen manifest here, so nothing can be checked")
    return inventory
