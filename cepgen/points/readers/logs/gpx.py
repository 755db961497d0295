"""GPX. Expat checks that it is sound XML, and the points are then found by the places of their tags.

A DOCTYPE is refused, so no entity is expanded and nothing is fetched.
"""

import codecs
import html
import re
from collections.abc import Iterator
from xml.parsers import expat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._arrays import Array
from cepgen._errors import refusal
from cepgen.files.numbers import holds_any, joined, roughly
from cepgen.points.readers.descriptors import distinct
from cepgen.points.readers.formats import Format
from cepgen.points.readers.logs.scanning import Numbers, Text, begin_with, count_of
from cepgen.points.readers.logs.table import UNSTATED, Log, LogTable

HEADER = re.compile(r"\A\s*(?=<)(?s:.*?)<(?:(\w+:)?gpx[\s>]|!DOCTYPE\s+gpx)")
_DECLARED = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w-]+)""")
_NO_TAGS = re.compile(rb"<(?:!--.*?-->|\?.*?\?>|!\[CDATA\[(.*?)]]>|([!?].*))", re.DOTALL)  # the last is open
_POINTS = ("trkpt", "wpt", "rtept")
_TRACK_POINT, _MOST_FORMS = b"<trkpt ", 500
_ENDS_A_NAME = np.isin(np.arange(256), list(b" \t\r\n/>"))
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_CHUNK_BYTES = 1 << 21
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


class _Tags:
    """Those of sound XML with no comments or CDATA, in which every < begins one."""

    def __init__(self, content: bytes) -> None:
        self.text = Text(content)
        self.starts = self.text.find("<")
        self._words = self.text.words(self.starts + 1)
        self._nexts = np.append(self.starts[1:], len(content))
        self._initials = self._words.astype(np.uint8)
        self._quotes = self.text.find('"')

    def named(self, name: str) -> Numbers:
        found = np.flatnonzero(self._initials == ord(name[0]))
        found = found[begin_with(self._words[found], name)]
        return found[_ENDS_A_NAME[self.text.bytes[self.starts[found] + 1 + len(name)]]]

    def first_within(self, name: str, parents: Numbers, ends: Numbers) -> pa.Array:
        """For each parent the text of its first such element, if that comes before the tag `ends`."""
        found = self.named(name)
        found = found[found < len(self.starts) - 1]  # the text of the last tag may have been cut
        if not len(found):
            return pa.repeat("", len(parents))
        firsts = np.append(found, len(self.starts))[np.searchsorted(found, parents)]
        is_there = firsts < ends
        tags = np.where(is_there, firsts, parents)
        starts = np.where(is_there, self.starts[tags] + len(name) + 2, self._nexts[tags])
        cells = self.text.spans(starts, self._nexts[tags])
        if (self.text.bytes[starts[is_there] - 1] != ord(">")).any():
            cells = pc.replace_substring_regex(cells, "^[^>]*>", "")
        return _unescaped(cells)

    def attribute(self, name: str, tags: Numbers) -> Array:
        """Nearly every writer has name="value", and the other ways take a regular expression."""
        quotes = np.append(self._quotes, [len(self.text.bytes)] * 2)
        found = np.flatnonzero(begin_with(self.text.words(np.maximum(self._quotes - 5, 0)), f" {name}="))
        firsts = np.append(found, len(self._quotes))[np.searchsorted(quotes[found], self.starts[tags])]
        if (quotes[firsts + 1] < self._nexts[tags]).all():
            cells = self.text.spans(quotes[firsts] + 1, quotes[firsts + 1])
        else:
            whole = self.text.spans(self.starts[tags], self._nexts[tags])
            cells = pc.extract_regex(whole, rf"""\s{name}\s*=\s*["'](?P<value>[^"']*)["']""").flatten()[0]
        return roughly(_unescaped(pc.fill_null(cells, "")))


def _unescaped(cells: pa.Array) -> pa.Array:
    return pa.array(map(html.unescape, cells.to_pylist()), pa.string()) if holds_any(cells, "&") else cells


def _points(content: bytes, first_line: int, titles: list[str], children: tuple[str, ...]) -> pa.Table:
    """The points of a piece in which none is cut. `titles` gains those of the tracks that begin here."""
    tags = _Tags(content)
    kinds = np.full(len(tags.starts), -1, np.int8)
    for kind, name in enumerate((*_POINTS, "trk", "rte", "metadata")):
        kinds[tags.named(name)] = kind
    parents = np.flatnonzero(kinds >= 0)
    kinds, ends = kinds[parents], np.append(parents, len(tags.starts))[1:]
    is_point, is_track = kinds < len(_POINTS), kinds == len(_POINTS)
    tracks = np.where(kinds == 0, len(titles) + np.cumsum(is_track), 0)
    titles += [each.strip() for each in tags.first_within("name", parents[is_track], ends[is_track]).tolist()]
    points = parents[is_point]
    return pa.table(
        {
            "element": pa.array(_POINTS).take(kinds[is_point]),
            **{name: tags.attribute(name, points) for name in ("lat", "lon")},
            "line": first_line + np.searchsorted(tags.text.find("\n"), tags.starts[points]),
            "track": tracks[is_point],
            **{name: tags.first_within(name, points, ends[is_point]) for name in children},
        }
    )


def _chunks(log: Log) -> Iterator[bytes]:
    """Without the blanks before the declaration, and the zeros that a card leaves after a power cut."""
    declared = _DECLARED.match(log.head)
    encoding = log.encoding or (declared[1] if declared else "utf-8")
    try:
        "".encode(encoding)  # which fails unless it is one of text
        texts = codecs.iterdecode(iter(lambda: log.file.read(_CHUNK_BYTES), b""), encoding, "replace")
        for number, text in enumerate(texts):
            yield (text if number else text.lstrip("\ufeff \t\r\n")).encode().rstrip(b"\0\x1a")
    except (LookupError, UnicodeError):
        raise refusal(f"{log.name} declares an unknown encoding", "give {encoding}") from None


def _checked(log: Log) -> Iterator[bytes]:
    def refuse(*_: object) -> None:
        raise ValueError(f"{log.name} has a DOCTYPE, which GPX never needs and cepgen does not read")

    parser, depth, skipped = expat.ParserCreate("utf-8"), 0, 0
    parser.StartDoctypeDeclHandler = refuse
    try:
        for chunk in _chunks(log):
            start, end = _sound_stretch(chunk)
            for part, lines in (
                (chunk[:start], count_of("\n", memoryview(chunk)[start:end])),
                (chunk[end:], 0),
            ):
                parser.Parse(part)
                depth += part.count(b"<") - 2 * part.count(b"</") - part.count(b"/>") - part.count(b"<!")
                skipped += lines
            if depth > _DEEPEST:
                raise ValueError(f"{log.name} nests too deeply")
            yield chunk
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        line, reason = error.lineno + skipped, expat.ErrorString(error.code)
        if error.code not in _ENDS_EARLY:
            raise ValueError(f"{log.name}, line {line}: the XML is damaged ({reason})") from None
        log.notes.append(f"{log.name} ends early, at line {line}; the points up to there were read.")


def _sound_stretch(chunk: bytes) -> tuple[int, int]:
    """Where it has whole track points. Those that differ only in their digits need one check between them."""
    start, end = chunk.find(_TRACK_POINT), chunk.rfind(_TRACK_POINT)
    forms = set(chunk[start:end].translate(_ZEROS).split(_TRACK_POINT)[1:])
    return (start, end) if 0 < len(forms) <= _MOST_FORMS and all(map(_is_sound, forms)) else (0, 0)


def _is_sound(form: bytes) -> bool:
    try:
        expat.ParserCreate("utf-8").Parse(_TRACK_POINT + form, True)
    except expat.ExpatError:
        return False
    return not any(mark in form for mark in (b"--", b"]]", b"?"))  # which might end a comment or the like


def _pieces(log: Log) -> Iterator[bytes]:
    """Only tags and their text, without the root's prefix, and cut where a point begins."""
    prefix = ((root := HEADER.match(log.head)) and root[1]) or ""
    held = unfinished = b""

    def plain(match: re.Match[bytes]) -> bytes:
        nonlocal unfinished
        unfinished = (match[2] and match[0]) or b""
        if match[1]:
            return match[1].replace(b"&", b"&amp;").replace(b"<", b"&lt;")
        return b"" if unfinished else b"\n" * match[0].count(b"\n")

    for chunk in _checked(log):
        held, unfinished = held + unfinished + chunk, b""
        held = _NO_TAGS.sub(plain, held) if b"!" in held or b"?" in held else held
        held = held.replace(f"<{prefix}".encode(), b"<") if prefix else held
        end = next((at for name in _POINTS if (at := held.rfind(f"<{name}".encode())) > 0), 0)
        yield held[:end]
        held = held[end:]
        if len(held) + len(unfinished) > _LONGEST_GAP:
            raise ValueError(f"{log.name} has {_LONGEST_GAP >> 20} MiB with no point")
    yield held[: held.rfind(b">") + 1]


def read(log: Log) -> LogTable:
    parts, titles, line = list[pa.Table](), list[str](), 1
    children = ("ele", "time", "fix", "src", *(("sat", "hdop", "name") if log.has_options else ()))
    for piece in _pieces(log):
        parts.append(_points(piece, line, titles, children))
        line += count_of("\n", piece)
        log.check_size(sum(map(len, parts)))
    table = pa.concat_tables(parts)
    del parts
    columns = {name: table[name].combine_chunks() for name in table.column_names}
    del table
    lines, tracks = (np.asarray(columns.pop(name)) for name in ("line", "track"))
    is_sound = (np.abs(np.asarray(columns["lat"])) <= 90) & (np.abs(np.asarray(columns["lon"])) <= 360)
    log.leave_out(_DAMAGED, lines[~is_sound])
    if (tracks[tracks > 0] < tracks.max(initial=0)).any():
        titles = distinct(title or f"Track {number}" for number, title in enumerate(titles, 1))
        columns["track"] = pa.array(["(no track)", *titles]).take(tracks)
    is_tracked = np.asarray(pc.equal(columns["element"], _POINTS[0]))
    for name in ("fix", "src"):
        if not joined(columns[name]).size:
            del columns[name]
    has_sources = "src" in columns and len(columns["src"].filter(is_tracked).unique()) > 1  # gps and network
    if has_sources:
        columns["src"] = pc.if_else(is_tracked, columns["src"], "(no track)")
    kept = {name: cells if is_sound.all() else cells.filter(is_sound) for name, cells in columns.items()}
    source = Format(
        columns={"provider": ("src" if has_sources else "element",), "series": ("track",)},
        datums={"ele": UNSTATED},
    )
    return LogTable(log, source, [(kept, lines[is_sound])])
