"""A file of any kind that the router reads, told by its content."""

import re
from datetime import datetime

from router.bulletin import Bulletin, unreadable
from router.errors import Refused, Unreadable
from router.files.text import decode
from router.sources import geonet
from router.sources.ash import is_advisory, parse_advisory
from router.sources.cap import parse_cap
from router.sources.mail import parse_mail, parse_text
from router.sources.markup import parse_json
from router.sources.outlooks import parse_outlook
from router.sources.ptwc import is_ptwc, parse_ptwc


def recognise(raw: bytes, name: str, now: datetime, home: str) -> list[Bulletin]:
    try:
        return _read(raw, name, now, home)
    except Refused as error:
        return [unreadable(raw, name, str(error), now)]


def _read(raw: bytes, name: str, now: datetime, home: str) -> list[Bulletin]:
    text = decode(raw, name).strip()
    if not text:
        raise Unreadable("the file is empty")
    if text.startswith("<"):
        try:
            return [parse_cap(raw)]
        except Unreadable:  # an editor may have saved it in another encoding than it declares
            return [parse_cap(re.sub(r"^<\?xml[^>]*>", "", text).encode())]
    if re.match(r'\{|\[\s*[\[{"\]]', text):
        return _read_json(text.encode(), now)
    head = text.partition("\n\n")[0]
    if re.match(r"[\w-]+:|From ", head) and re.search(r"^(subject|from):", head, re.I | re.M):
        return [parse_mail(text.encode() if b"\0" in raw else raw.removeprefix(b"\xef\xbb\xbf"), now)]
    if is_ptwc(text):
        return [parse_ptwc(text.encode(), home)]
    if is_advisory(text):
        return [parse_advisory(text.encode(), now)]
    return [parse_text(text, raw, now)]


def _read_json(raw: bytes, now: datetime) -> list[Bulletin]:
    document = parse_json(raw)
    if isinstance(document, list) or "feed" in document:
        return geonet.parse_news(raw, now)
    if b'"volcanoID"' in raw:
        return geonet.parse_levels(raw, now)
    if "features" in document and (b'"publicID"' in raw or not document["features"]):
        return geonet.parse_quakes(raw, now)
    if "outlooks" in document or "mainText" in document:
        return [parse_outlook(raw, now)]
    raise Unreadable("JSON of a kind that the router does not know")
