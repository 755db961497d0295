"""Where a report may be written. This imports nothing heavy, so a command can refuse before it works."""

from collections.abc import Iterable
from pathlib import Path

from cepgen.files.atomic import replacing

FORMAT, FORMAT_VERSION = "cepgen-report", 1

_SUFFIXES = (".html", ".htm")
_MARK = f'<meta name="{FORMAT}"'.encode()
_HEAD_BYTES = 1024


def check_destination(path: Path, inputs: Iterable[str | Path | None] = (), *, force: bool = False) -> None:
    """Refuse to replace an input or, without `force`, anything but an earlier report."""
    if path.exists() and any(Path(each).exists() and path.samefile(each) for each in inputs if each):
        raise ValueError(f"{path} is an input, which the report would replace; choose another name")
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"{path}: the name of a report must end in .html")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} exists and is not a regular file")
    if path.exists() and not force:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head and _MARK not in head:
            raise ValueError(
                f"{path} exists and is not a report of cepgen's; remove it or choose another name"
            )


def write_report(path: Path, page: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(page.encode())
