"""XML, JSON and HTML from outside, within limits."""

import io
import json
import re
from datetime import UTC, datetime
from html.parser import HTMLParser
from typing import Any

from lxml import etree

from router import limits
from router.errors import Unreadable
from router.words import one_line

Element = etree._Element


class Malformed(Unreadable):
    """Not well-formed, as opposed to beyond a limit."""


def parse_xml(raw: bytes) -> Element:
    if raw.count(b"<") > 2 * limits.XML_ELEMENTS:
        raise Unreadable(f"more than {limits.XML_ELEMENTS} XML elements")
    if b"<!ENTITY" in raw.replace(b"\0", b""):
        raise Unreadable("XML that declares entities is refused")
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.parse(io.BytesIO(raw.lstrip(b" \t\r\n")), parser).getroot()
    except (etree.XMLSyntaxError, ValueError, OSError) as error:
        raise Malformed(f"not well-formed XML: {str(error).removesuffix(' (<string>, line 1)')}") from None
    depth = 0
    for event, _ in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > limits.NESTING:
            raise Unreadable(f"XML nested more than {limits.NESTING} deep")
    return root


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
    """An ISO time with its offset, in UTC. One without an offset could be half a day out, so is not believed."""
    try:
        moment = datetime.fromisoformat(str(text).strip())
        return moment.astimezone(UTC) if moment.tzinfo and 1800 < moment.year < 3000 else None
    except (ValueError, OverflowError):
        return None


_CELL = "\0"


class _Prose(HTMLParser):
    _BLOCKS = frozenset({"p", "div", "br", "li", "tr", "h1", "h2", "h3", "h4", "section", "article"})
    _UNREAD = frozenset({"script", "style", "title", "nav", "footer"})

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._hidden = 0

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._hidden += tag in self._UNREAD
        self.pieces.append("\n" if tag in self._BLOCKS else _CELL if tag in ("td", "th") else "")

    def handle_endtag(self, tag: str) -> None:
        self._hidden = max(self._hidden - (tag in self._UNREAD), 0)
        self.pieces.append("\n" if tag in self._BLOCKS else "")

    def handle_data(self, data: str) -> None:
        if not self._hidden:
            self.pieces.append(re.sub(r"[\s\0]+", " ", data))


def paragraphs(html: str) -> list[str]:
    prose = _Prose()
    # Python's parser asserts on some marked sections, and none holds prose.
    prose.feed(html[: 5 * limits.TEXT_CHARACTERS].replace("<![", "<!-"))
    prose.close()
    rows = (filter(None, map(one_line, line.split(_CELL))) for line in "".join(prose.pieces).split("\n"))
    return [line for line in map(" | ".join, rows) if line]
