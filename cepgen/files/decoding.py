"""From a file's bytes to pieces of UTF-8 that end with a line."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from cepgen._errors import Advice, refusal

PIECE_BYTES = 1 << 22
_LONGEST_LINE = 1 << 26
_SNIFFED_BYTES = 1024
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_WESTERN = "cp1252"
_SAVE_AGAIN = "the table is read for certain if it is saved as UTF-8"
_OTHER_PAGES = ("cp1252", "cp1251", "gbk", "cp932", "cp949")
# Western words have an accent here and there. Other scripts give runs of high bytes, or rare signs.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x88\x8d\x8f\x90\x98\x9d]")
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")
_FOREIGN_WORD = re.compile(rb"[^\x00-\x3f\x80-\xff]{0,12}[\x80-\xff][^\x00-\x3f]{0,23}")


def count_lines(text: bytes) -> int:
    """The line ends in a text, of any system."""
    feeds = text.count(b"\n")
    return feeds + text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else feeds


def utf8_pieces(
    file: BinaryIO, name: str, encoding: str | None, notes: list[str], exact_text: bool
) -> Iterator[bytes]:
    """The file's text. A byte-order mark overrules `encoding`; an assumed code page goes in `notes`."""
    head = file.read(_SNIFFED_BYTES)
    mark = next(filter(head.startswith, _MARKS), b"")
    encoding = _MARKS.get(mark) or encoding or _unmarked_utf16(head)
    if head.startswith(_COMPRESSED):
        raise ValueError(f"{name} is compressed; unpack it first")
    if encoding is None and _CONTROL.search(head):
        raise ValueError(f"{name} is not a table: it is neither text, a workbook nor Parquet")
    chunks = iter(lambda: file.read(PIECE_BYTES), b"")
    chunks = chain([head[len(mark) :] + next(chunks, b"")], chunks)
    if encoding:
        return _whole_lines(_transcoded(chunks, name, encoding), name)
    return _utf8_or_western(_whole_lines(chunks, name), name, notes, exact_text)


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and separators in UTF-16 leave every other byte zero."""
    even, odd = (head[start::2].count(0) > len(head) / 4 for start in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def _whole_lines(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    text = next(chunks, b"")
    for chunk in filter(None, chunks):
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1  # a last \r may be half of \r\n
        if not end and len(text) > _LONGEST_LINE:
            raise ValueError(f"{name} is not a table: it has a line of over {_LONGEST_LINE >> 20} MiB")
        if end and len(chunk) > PIECE_BYTES >> 4:  # the last few lines stay with those before them
            yield text[:end]
            text = text[end:]
        text += chunk
    yield text


def _transcoded(chunks: Iterator[bytes], name: str, encoding: str) -> Iterator[bytes]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in chunks:
            text = decoder.decode(chunk).encode()
            yield text
            line += count_lines(text)
        yield decoder.decode(b"", final=True).encode()
    except UnicodeDecodeError as error:
        line += count_lines(error.object[: error.start].decode(encoding, "replace").encode())
        raise refusal(
            f"{name}, line {line}: the text is not valid {encoding} ({error.reason})",
            "the file is damaged, or needs another {encoding}",
            f"the file is damaged, or in another encoding: {_SAVE_AGAIN}",
        ) from None


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


def _utf8_or_western(
    pieces: Iterator[bytes], name: str, notes: list[str], exact_text: bool
) -> Iterator[bytes]:
    """ASCII is the same in both, so the choice can wait for the first other character."""
    line, page, doubt = 1, None, None
    for piece in pieces:
        if not (doubt or piece.isascii()):
            if page != _WESTERN and _is_utf8(piece):
                page = "utf-8"
            else:
                is_first = page is None
                number, word, page = _legacy_page(piece, line, after_utf8=page == "utf-8")
                doubt = _doubt(word, page)
                if doubt and exact_text:
                    raise ValueError(f"{name}, line {number}: " + doubt)
                if doubt:
                    notes.append(
                        Advice(
                            f"{name}, line {number}: the numbers are not affected, but {doubt.cause}",
                            f"{doubt.remedy}.",
                        )
                    )
                elif is_first:
                    reading = f"which gives {word.decode(_WESTERN)!r} on line {number}"
                    cause = f"{name} is not UTF-8 and was read as {_WESTERN}, {reading}"
                    notes.append(Advice(cause, "if that is wrong, give {encoding}.", _SAVE_AGAIN))
        if page and (doubt or page == _WESTERN):
            piece = piece.decode(page, "backslashreplace").encode()  # escapes keep different names apart
        yield piece
        line += count_lines(piece)


def _legacy_page(piece: bytes, first_line: int, after_utf8: bool) -> tuple[int, bytes, str]:
    """The line and word that are first not UTF-8, and the encoding that reads as much as can be trusted."""
    lines = [pair for pair in enumerate(piece.splitlines(), first_line) if not pair[1].isascii()]
    legacy = [(number, text) for number, text in lines if not _is_utf8(text)]
    foreign = [(number, text) for number, text in legacy if _NOT_WESTERN.search(text)]
    number, text = (foreign or legacy or lines)[0]
    is_mixed = after_utf8 or (not foreign and (len(legacy) < len(lines) or _UTF8_ACCENT.search(piece)))
    return number, _FOREIGN_WORD.findall(text)[0], "utf-8" if is_mixed else "ascii" if foreign else _WESTERN


def _doubt(word: bytes, page: str) -> Advice | None:
    if page == "utf-8":
        cause = f"the file mixes UTF-8 with another encoding, at {word.decode(errors='replace')!r}"
        return Advice(cause, "type that again, or give {encoding}", _SAVE_AGAIN)
    cause = f"the text is not UTF-8, and its code page is unknown{_readings(word)}"
    return Advice(cause, "give it with {encoding}", _SAVE_AGAIN) if page == "ascii" else None


def _readings(word: bytes) -> str:
    readings = []
    for page in _OTHER_PAGES:
        with suppress(UnicodeDecodeError):
            readings.append(f"{page} gives {word.decode(page)!r}")
    return f" ({', '.join(readings)})" if readings else ""
