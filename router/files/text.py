"""Bytes to text, in one place."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from router import limits
from router.errors import BadFile

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


# Damaged UTF-8 would "work" as Windows-1252, with every macron turned to rubbish.
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


_OLD_OFFICE = bytes.fromhex("d0cf11e0a1b11ae1")


def _encodings(data: bytes) -> list[str]:
    """Returns the encodings to try, likeliest first."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:400]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: mostly ASCII, so every other byte is zero
        zeros_come_second = head[1::2].count(0) > head[::2].count(0)
        return ["utf-16-le" if zeros_come_second else "utf-16-be"]
    if _UTF8_LETTER.search(data):
        return ["utf-8"]
    # Windows-1252 is the only legacy code page in use here. Guessing among others would misread short files.
    return ["utf-8", "cp1252"]


def decode(data: bytes, name: str) -> str:
    """Returns a file's text with plain line endings and composed letters, whatever it was saved in."""
    if data.startswith(_OLD_OFFICE):
        advice = "Save an email as .eml, and a workbook as .xlsx or CSV UTF-8, with no password."
        raise BadFile(f"{name}: an Outlook .msg or an old Office file, which cannot be read. {advice}")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.replace("\ufeff", "")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = text.rstrip("\x00\x1a")
        if "\x00" not in text:
            return unicodedata.normalize("NFC", text)
    raise BadFile(f"{name}: not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def read_bytes(path: Path, limit: int = limits.DOCUMENT_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise BadFile(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise BadFile(f"{path}: larger than the limit of {limit // 2**20} MB")
    return data


def read_text(path: Path, limit: int = limits.DOCUMENT_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))


def write_text(path: Path, text: str) -> None:
    """Replaces a file in one step, so that no reader sees half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text, "utf-8")
    if path.exists():
        draft.chmod(path.stat().st_mode)
    draft.replace(path)
