"""GPX, streamed through expat. A DOCTYPE is refused, so no entity is expanded and nothing is fetched."""

import codecs
import re
from collections.abc import Iterator
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from cepgen.files.numbers import roughly
from cepgen.points.readers.descriptors import distinct
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.table import Log, LogTable

HEADER = re.compile(r"\A\s*(?=<)(?s:.*?)<(?:(?:\w+:)?gpx[\s>]|!DOCTYPE\s+gpx)")
_POINTS = ("trkpt", "wpt", "rtept")
_CHILDREN = ("ele", "time", "fix", "sat", "hdop", "name")
_NAMES = ("element", "lat", "lon", "line", "track", *_CHILDREN)
_PLACES = {name: _NAMES.index(name) for name in _CHILDREN}
_CHUNK_BYTES = 1 << 20
_MOST_CHUNKS = 16  # of text or markup with no new element
_DEEPEST = 1_000_000
_ENDS_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}
_DAMAGED = ("point", " without a latitude and longitude")


class _Collector:
    """Python is called only as an element starts. Text and end tags go straight into a list, in order."""

    def __init__(self, log: Log) -> None:
        self.rows: list[list] = []
        self.titles: list[str] = []  # of the tracks
        self._log, self._events = log, list[str]()
        self._point: list | None = None
        self._open: tuple[str, int] | None = None  # the child whose text is awaited, and its place in a row
        self.parser = expat.ParserCreate("utf-8" if log.encoding else None)
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = self._events.append
        self.parser.StartDoctypeDeclHandler = self._refuse
        self.has_moved = False

    def _refuse(self, *_: object) -> None:
        raise ValueError(f"{self._log.name} has a DOCTYPE, which GPX never needs and cepgen does not read")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        events, self.has_moved = self._events, True
        if self._open:
            child, place = self._open
            if child in events:
                text = "".join(events[: events.index(child)]).strip()
                if self._point is not None:
                    self._point[place] = text
                elif self.titles and not self.titles[-1]:
                    self.titles[-1] = text
            self._open = None
        events.clear()
        name = tag.rpartition(":")[2] if ":" in tag else tag
        if name in _PLACES:
            if name == "name" if self._point is None else not self._point[_PLACES[name]]:
                self._open = tag, _PLACES[name]
        elif name in _POINTS:
            get, line = attributes.get, self.parser.CurrentLineNumber
            track = len(self.titles) if name == "trkpt" else 0
            self._point = [name, get("lat", ""), get("lon", ""), line, track, "", "", "", "", "", ""]
            self.rows.append(self._point)
        elif name in ("trk", "rte", "metadata"):
            self._point = None
            self.titles += [""] * (name == "trk")

    def take(self, is_last: bool) -> pa.Table:
        """The points so far, but for one that may not be complete."""
        done, self.rows = (self.rows, []) if is_last else (self.rows[:-1], self.rows[-1:])
        columns = zip(*done, strict=True) if done else [()] * len(_NAMES)
        kinds = [pa.int64() if name in ("line", "track") else pa.string() for name in _NAMES]
        return pa.table(list(map(pa.array, columns, kinds)), names=_NAMES)


def _chunks(log: Log) -> Iterator[bytes]:
    """Without the blanks before the declaration, and the zeros that a card leaves after a power cut."""
    chunks: Iterator[bytes] = iter(lambda: log.file.read(_CHUNK_BYTES), b"")
    if log.encoding:
        chunks = (text.encode() for text in codecs.iterdecode(chunks, log.encoding, "replace"))
    yield next(chunks).removeprefix(codecs.BOM_UTF8).lstrip().rstrip(b"\0\x1a")
    yield from (chunk.rstrip(b"\0\x1a") for chunk in chunks)


def _points(log: Log, collector: _Collector) -> Iterator[pa.Table]:
    count = depth = still = 0
    try:
        for chunk in _chunks(log):
            collector.has_moved = False
            collector.parser.Parse(chunk)
            still = 0 if collector.has_moved else still + 1
            depth += chunk.count(b"<") - 2 * chunk.count(b"</") - chunk.count(b"/>") - chunk.count(b"<!")
            if still > _MOST_CHUNKS or depth > _DEEPEST:
                raise ValueError(
                    f"{log.name} is no GPX: it has an element of over 16 MiB, or nests too deeply"
                )
            count += len(part := collector.take(is_last=False))
            log.check_size(count)
            yield part
        collector.parser.Parse(b"", True)
    except expat.ExpatError as error:
        if error.code not in _ENDS_EARLY:
            reason = expat.ErrorString(error.code)
            raise ValueError(f"{log.name}, line {error.lineno}: the XML is damaged ({reason})") from None
        log.notes.append(f"{log.name} ends early, at line {error.lineno}; the points up to there were read.")
    except LookupError as error:
        raise ValueError(f"{log.name} declares an {error}") from None
    collector.start("", {})
    yield collector.take(is_last=True)


def read(log: Log) -> LogTable:
    collector = _Collector(log)
    table = pa.concat_tables(_points(log, collector))
    columns = {name: table[name].combine_chunks() for name in _NAMES}
    lines, tracks = (np.asarray(columns.pop(name)) for name in ("line", "track"))
    columns["lat"], columns["lon"] = roughly(columns["lat"]), roughly(columns["lon"])
    is_sound = (np.abs(columns["lat"]) <= 90) & (np.abs(columns["lon"]) <= 360)
    log.leave_out(_DAMAGED, lines[~is_sound])
    if len(np.unique(tracks[tracks > 0])) > 1:
        titles = distinct(title or f"Track {number}" for number, title in enumerate(collector.titles, 1))
        columns["track"] = pa.array(["(no track)", *titles]).take(tracks)
    kept = {name: pa.array(cells).filter(is_sound) for name, cells in columns.items()}
    source = Format(
        columns={"provider": ("element",), "series": ("track",)}, datums={"ele": "as the receiver gave them"}
    )
    return LogTable(log, source, [(kept, lines[is_sound])])
