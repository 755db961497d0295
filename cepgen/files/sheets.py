"""The cells of a workbook's sheets, from calamine. A formula gives the value that was saved with it.

calamine holds a sheet as a full rectangle, and ends the process if memory runs out. So the `extents` of
each are measured first.
"""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree

from cepgen._errors import import_extra
from cepgen.files import extents


class Sheets:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._calamine = import_extra("python_calamine", "excel", f"reading the workbook {name}")
        self._file, self._name = file, name
        self._members: dict[str, str] = {}
        self._left_out: dict[str, extents.SheetTooLargeError] = {}
        with self._reporting_damage(), ExitStack() as stack:
            if zipfile.is_zipfile(file):
                archive = stack.enter_context(zipfile.ZipFile(file))
                extents.check_archive(archive, name)
                self._members = _sheet_members(archive)
                if extents.ODS_CONTENT in archive.namelist():
                    self._left_out = extents.large_ods_sheets(archive, name)
                if self._left_out:
                    kept = (
                        xml for title, xml in extents.ods_parts(archive, name) if title not in self._left_out
                    )
                    file = stack.enter_context(_copy_with(archive, extents.ODS_CONTENT, kept))
            self._book = self._opened(file)
        self.titles: list[str] = self._book.sheet_names

    def rows(self, title: str) -> Iterator[list[Any]]:
        """Every row from the first, each from column A and of one width."""
        with self._reporting_damage():
            sheet = self._loaded(title)
            if sheet.start is not None:
                for row in sheet.iter_rows():
                    yield [""] * (sheet.end[1] + 1 - len(row)) + row

    def _loaded(self, title: str) -> Any:
        if title in self._left_out:
            raise self._left_out[title]
        book = self._book
        if member := self._members.get(title):
            with zipfile.ZipFile(self._file) as archive:
                place = f"{self._name}: sheet {title!r}"
                extents.check_bulk(archive, member, place)
                if extents.measure(archive, member, place):
                    with _copy_with(archive, member, extents.with_plain_numbers(archive, member)) as copy:
                        book = self._opened(copy)
        return book.get_sheet_by_name(title)

    def _opened(self, file: IO[bytes]) -> Any:
        file.seek(0)
        return self._calamine.CalamineWorkbook.from_filelike(file)

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        damage = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, RuntimeError)
        try:
            yield
        except (self._calamine.CalamineError, *damage) as error:
            raise ValueError(f"{self._name} is not a workbook, or is damaged or locked ({error})") from None
        except BaseException as error:  # a Rust panic is no `Exception`, and its class cannot be imported
            if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
                raise
            cause = f"{self._name} is damaged, or has an impossible date ({error})"
            raise ValueError(f"{cause}; save it as xlsx or CSV") from None


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of an xlsx archive that holds each sheet."""
    members = {member.lower(): member for member in archive.namelist()}

    def elements(member: str, tag: str) -> Iterator[dict[str, str]]:
        if member in members:
            for element in ElementTree.fromstring(archive.read(members[member])).iterfind(f".//{{*}}{tag}"):
                yield {key.rpartition("}")[2]: value for key, value in element.items()}

    links = {
        link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "").removeprefix("xl/")))[1:].lower()
        for link in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    return {
        sheet.get("name", ""): members.get(links.get(sheet.get("id"), ""), "")
        for sheet in elements("xl/workbook.xml", "sheet")
    }


@contextmanager
def _copy_with(archive: zipfile.ZipFile, changed: str, content: Iterable[bytes]) -> Iterator[IO[bytes]]:
    """A temporary copy of a workbook, in which one member has this content."""
    with tempfile.TemporaryFile() as out:
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            for member in dict.fromkeys(archive.namelist()):
                with copy.open(member, "w") as target, archive.open(member) as source:
                    if member == changed:
                        target.writelines(content)
                    else:
                        shutil.copyfileobj(source, target)
        yield out
