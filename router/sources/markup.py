"""XML, JSON and HTML from outside, within limits."""

import io
import json
import re
from datetime import UTC, datetime
from html.parser import HTMLParser
from typing import Any

from lxml import etree

from router import limits
from router.errors import BadFile, Unreadable
from router.files.text import decode
from router.words import one_line

Element = etree._Element

_DECLARATION = re.compile(r"^\s*<\?xml[^>]*>")
_LEGACY_LABEL = re.compile(rb"""(?i)\s*<\?xml[^>]*encoding=["'](iso-8859-1|latin-?1|windows-1252)["']""")


class Malformed(Unreadable):
    """Not well-formed, as opposed to beyond a limit."""


def parse_xml(raw: bytes) -> Element:
    if raw.count(b"<") > 2 * limits.XML_ELEMENTS:
        raise Unreadable(f"more than {limits.XML_ELEMENTS} XML elements")
    if b"<!ENTITY" in raw.replace(b"\0", b""):
        raise Unreadable("XML that declares entities is refused")
    try:
        return _parsed(_without_false_legacy_label(raw))
    except Malformed:
        relabelled = _as_utf8(raw)
        if relabelled == raw:
            raise
        return _parsed(relabelled)


def _without_false_legacy_label(raw: bytes) -> bytes:
    """UTF-8 that calls itself Latin-1 would parse, with every macron turned to rubbish."""
    if not _LEGACY_LABEL.match(raw):
        return raw
    return _as_utf8(raw)


def _as_utf8(raw: bytes) -> bytes:
    """Returns a document in UTF-8, going by its bytes and not by the encoding that it declares."""
    try:
        text = decode(raw, "the document")
    except BadFile:
        text = raw.decode(errors="replace")
    return _DECLARATION.sub("", text).encode()


def _parsed(raw: bytes) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.parse(io.BytesIO(raw.lstrip(b" \t\r\n")), parser).getroot()
    except (etree.XMLSyntaxError, ValueError, OSError) as error:
        raise Malformed(f"not well-formed XML: {str(error).removesuffix(' (<string>, line 1)')}") from None
    _check_depth(root)
    return root


def _check_depth(root: Element) -> None:
    depth = 0
    for event, _ in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > limits.NESTING:
            raise Unreadable(f"XML nested more than {limits.NESTING} deep")


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def parse_json(raw: bytes) -> Any:
    if raw.count(b"[") + raw.count(b"{") > limits.XML_ELEMENTS:
        raise Unreadable(f"more than {limits.XML_ELEMENTS} JSON objects")
    try:
        return json.loads(raw)
    except RecursionError:
        raise Unreadable("JSON nested too deeply") from None
    except ValueError as error:
        raise Unreadable(f"not JSON: {error}") from None


def parse_time(text: object) -> datetime | None:
    """Returns an ISO time in UTC. One without an offset could be half a day out, so is not believed."""
    try:
        moment = datetime.fromisoformat(str(text).strip())
        if not moment.tzinfo or not 1800 < moment.year < 3000:
            return None
        return moment.astimezone(UTC)
    except (ValueError, OverflowError):
        return None


_CELL = "\0"  # marks where each cell of a table begins


class _Prose(HTMLParser):
    """Collects the text that a reader would see, with a new line at the edges of each block."""

    _BLOCKS = frozenset({"p", "div", "br", "li", "tr", "h1", "h2", "h3", "h4", "section", "article"})
    _UNREAD = frozenset({"script", "style", "title", "nav", "footer"})

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._hidden = 0  # how many unread elements are open

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in self._UNREAD:
            self._hidden += 1
        elif tag in self._BLOCKS:
            self.pieces.append("\n")
        elif tag in ("td", "th"):
            self.pieces.append(_CELL)

    def handle_endtag(self, tag: str) -> None:
        if tag in self._UNREAD:
            self._hidden = max(self._hidden - 1, 0)
        elif tag in self._BLOCKS:
            self.pieces.append("\n")

    def handle_data(self, data: str) -> None:
        if not self._hidden:
            self.pieces.append(re.sub(r"[\s\0]+", " ", data))


def paragraphs(html: str) -> list[str]:
    """Returns each block of the page's text as one line, with " | " between the cells of a table's row."""
    prose = _Prose()
    # Python's parser asserts on some marked sections, and none holds prose.
    prose.feed(html[: 5 * limits.TEXT_CHARACTERS].replace("<![", "<!-"))
    prose.close()
    lines = []
    for block in "".join(prose.pieces).split("\n"):
        cells = [one_line(cell) for cell in block.split(_CELL)]
        line = " | ".join(cell for cell in cells if cell)
        if line:
            lines.append(line)
    return lines
