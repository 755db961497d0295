"""GPX, streamed through expat. A DOCTYPE is refused, so no entity is expanded and nothing is fetched."""

import codecs
import re
from collections.abc import Iterator
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from cepgen._errors import refusal
from cepgen.files.numbers import roughly
from cepgen.points.readers.descriptors import distinct
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.table import Log, LogTable

HEADER = re.compile(r"\A\s*(?=<)(?s:.*?)<(?:(?:\w+:)?gpx[\s>]|!DOCTYPE\s+gpx)")
_DECLARED = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w-]+)""")
_POINTS = ("trkpt", "wpt", "rtept")
_CHILDREN = ("ele", "time", "fix", "sat", "hdop", "name")
_NAMES = ("element", "lat", "lon", "line", "track", *_CHILDREN)
_PLACES = {name: _NAMES.index(name) - len(_NAMES) for name in _CHILDREN}  # from the end of the last row
_BLANKS = ("",) * len(_CHILDREN)
_CHUNK_BYTES = 1 << 20
_LONGEST_GAP = 16 << 20  # bytes between two points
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
        self._cells: list[str | int] = []  # row after row
        self.titles: list[str] = []  # of the tracks
        self._log, self._events = log, list[str]()
        self._in_point = False
        self._child: str | None = None  # whose text is awaited
        self._place = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = self._events.append
        self.parser.StartDoctypeDeclHandler = self._refuse

    def _refuse(self, *_: object) -> None:
        raise ValueError(f"{self._log.name} has a DOCTYPE, which GPX never needs and cepgen does not read")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        events, cells = self._events, self._cells
        if (child := self._child) and child in events:
            text = events[0] if events[1:2] == [child] else "".join(events[: events.index(child)])
            if self._in_point:
                cells[self._place] = text
            elif self.titles and not self.titles[-1]:
                self.titles[-1] = text.strip()
        events.clear()
        self._child, name = None, tag.rpartition(":")[2] if ":" in tag else tag
        if name in _PLACES:
            self._place = place = _PLACES[name]
            if not cells[place] if self._in_point else name == "name":
                self._child = tag
        elif name in _POINTS:
            get, track = attributes.get, len(self.titles) if name == "trkpt" else 0
            cells += name, get("lat", ""), get("lon", ""), self.parser.CurrentLineNumber, track, *_BLANKS
            self._in_point = True
        elif name in ("trk", "rte", "metadata"):
            self._in_point = False
            self.titles += [""] * (name == "trk")

    def take(self, is_last: bool) -> pa.Table:
        """The points so far, but for one that may not be complete."""
        end = len(self._cells) - (0 if is_last or not self._cells else len(_NAMES))
        done, self._cells = self._cells[:end], self._cells[end:]
        columns = {
            name: pa.array(
                done[place :: len(_NAMES)], pa.int64() if name in ("line", "track") else pa.string()
            )
            for place, name in enumerate(_NAMES)
        }
        return pa.table(columns | {name: roughly(columns[name]) for name in ("lat", "lon")})


def _chunks(log: Log) -> Iterator[bytes]:
    """Without the blanks before the declaration, and the zeros that a card leaves after a power cut."""
    declared = _DECLARED.match(log.head)
    encoding = log.encoding or (declared[1] if declared else "utf-8")
    "".encode(encoding)  # which fails unless it is one of text
    texts = codecs.iterdecode(iter(lambda: log.file.read(_CHUNK_BYTES), b""), encoding, "replace")
    for number, text in enumerate(texts):
        yield (text if number else text.lstrip("\ufeff \t\r\n")).rstrip("\0\x1a").encode()


def _points(log: Log, collector: _Collector) -> Iterator[pa.Table]:
    count = depth = still = 0
    try:
        for chunk in _chunks(log):
            collector.parser.Parse(chunk)

            depth += chunk.count(b"<") - 2 * chunk.count(b"</") - chunk.count(b"/>") - chunk.count(b"<!")
            count += len(part := collector.take(is_last=False))
            still = 0 if len(part) else still + len(chunk)
            if still > _LONGEST_GAP or depth > _DEEPEST:
                raise ValueError(
                    f"{log.name} nests too deeply, or has {_LONGEST_GAP >> 20} MiB with no point"
                )
            log.check_size(count)
            yield part
        collector.parser.Parse(b"", True)
    except expat.ExpatError as error:
        if error.code not in _ENDS_EARLY:
            reason = expat.ErrorString(error.code)
            raise ValueError(f"{log.name}, line {error.lineno}: the XML is damaged ({reason})") from None
        log.notes.append(f"{log.name} ends early, at line {error.lineno}; the points up to there were read.")
    except (LookupError, UnicodeError):
        raise refusal(f"{log.name} declares an unknown encoding", "give {encoding}") from None
    collector.start("", {})
    yield collector.take(is_last=True)


def read(log: Log) -> LogTable:
    collector = _Collector(log)
    table = pa.concat_tables(_points(log, collector))
    columns = {name: table[name].combine_chunks() for name in _NAMES}
    lines, tracks = (np.asarray(columns.pop(name)) for name in ("line", "track"))
    is_sound = (np.abs(np.asarray(columns["lat"])) <= 90) & (np.abs(np.asarray(columns["lon"])) <= 360)
    log.leave_out(_DAMAGED, lines[~is_sound])
    if len(np.unique(tracks[tracks > 0])) > 1:
        titles = distinct(title or f"Track {number}" for number, title in enumerate(collector.titles, 1))
        columns["track"] = pa.array(["(no track)", *titles]).take(tracks)
    kept = {name: cells if is_sound.all() else cells.filter(is_sound) for name, cells in columns.items()}
    source = Format(
        columns={"provider": ("element",), "series": ("track",)}, datums={"ele": "as the receiver gave them"}
    )
    return LogTable(log, source, [(kept, lines[is_sound])])
