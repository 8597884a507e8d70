"""An alert from a further feed, which may use all of CAP, and keep to none of MetService's habits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from router.bulletin import Bulletin, Facts, digest
from router.hazards.weather.orders import orders_in, sentences_ordering
from router.hazards.weather.versions import Origin, document_id
from router.sources.cap.parse import alert_in, blocks_of, from_blocks, is_metservices, text_of
from router.sources.cap.signature import INVALID, UNCHECKED, check_signature
from router.sources.legible import legible_in
from router.sources.markup import Element, paragraphs, parse_time
from router.sources.products import product_named

_MOBILE_ALERTS = "2.49.0.0.554.2."  # how the identifiers in NEMA's Emergency Mobile Alert feed begin
_SAID = ("event", "headline", "description", "instruction", "severity", "responseType", "onset", "expires")
_STANDS = re.compile(r"\b(must|should) still\b|\bstill (must|needs?|being|in force)\b", re.I)
_MOST_BLOCKS = 50
_MOST_REFERENCES = 500


@dataclass(frozen=True)
class Reading:
    """How a site reads one feed."""

    feed: str = ""  # empty for MetService's, where a stranger's alert is `unknown`
    agency: str = ""
    certificates: Sequence[str] = ()
    mobile_alerts: bool = False


def parse_alerts(raw: bytes, reading: Reading, *, repacked: bool = False) -> list[Bulletin]:
    """Returns a bulletin for each thing that the alert says of some area.

    `repacked` means that these bytes are not those that were signed.
    """
    root = alert_in(raw)
    if text_of(root, "msgType").lower() in ("ack", "error"):  # these answer a message, and change nothing
        return []
    signature = check_signature(root, reading.certificates)
    if repacked and signature == INVALID:
        signature = UNCHECKED
    if is_metservices(root) or not reading.feed:
        bulletin = from_blocks(root, blocks_of(root), raw, "", signature)
        if bulletin.product == "unknown":
            bulletin = bulletin.waking_for(legible_in(raw))
        return [bulletin]

    mobile = reading.mobile_alerts or text_of(root, "identifier").startswith(_MOBILE_ALERTS)
    parts = []
    for infos in _group_alike(blocks_of(root)):
        agency = _agency(root, infos[0], reading, mobile)
        bulletin = from_blocks(root, infos, raw, agency, signature)
        parts.append(_as_part(bulletin, root, infos[0], mobile))
    return parts


def _agency(root: Element, info: Element, reading: Reading, mobile: bool) -> str:
    sender_name = text_of(info, "senderName")
    if mobile and sender_name:
        return sender_name
    return reading.agency or sender_name or text_of(root, "sender") or reading.feed


def _group_alike(infos: list[Element]) -> list[list[Element]]:
    """Groups the blocks that say the same. One with no area is about the others', so it joins every group."""
    placed = [info for info in infos if info.find("{*}area") is not None]
    if len(infos) > _MOST_BLOCKS or not placed:
        return [infos]
    unplaced = [info for info in infos if info not in placed]
    groups: dict[tuple[str, ...], list[Element]] = {}
    for info in placed:
        said = tuple(text_of(info, name) for name in _SAID)
        groups.setdefault(said, []).append(info)
    return [group + unplaced for group in groups.values()]


def _without_html(text: str) -> str:
    if re.search(r"(?i)<(br ?/?|/p|/li|/div)>", text):
        return "\n".join(paragraphs(text))
    return text


def _referenced_documents(root: Element) -> list[str]:
    """Returns the id of each document that the alert refers to by its sender, identifier and time."""
    ids = []
    for reference in text_of(root, "references").split()[:_MOST_REFERENCES]:
        words = reference.split(",")
        if len(words) != 3:
            continue
        sender, identifier, sent = words
        if sent_at := parse_time(sent):
            ids.append(document_id(sender, identifier, sent_at))
    return ids


def _orders(bulletin: Bulletin, responses: set[str]) -> list[str]:
    """Returns the orders that an alert gives. Every thunderstorm warning advises shelter, which adds no order."""
    texts = [bulletin.headline, _without_html(bulletin.text), _without_html(bulletin.instruction)]
    in_words = orders_in([], texts)
    if product_named(bulletin.headline) in ("thunderstorm-watch", "thunderstorm-warning"):
        in_words = [order for order in in_words if order != "shelter"]
    return orders_in([*responses, *in_words], [])


def _is_all_clear(bulletin: Bulletin, responses: set[str]) -> bool:
    """An all-clear often repeats the order that it ends, so words count against it only if they say that it stands."""
    if "allclear" not in responses or orders_in(responses, []):
        return False
    ordering = sentences_ordering(bulletin.text) + sentences_ordering(bulletin.instruction)
    return not any(_STANDS.search(each) for each in ordering)


def _own_facts(root: Element, origin: Origin, mobile: bool) -> Facts:
    """Returns the facts that only a further feed's alert has. A mobile alert is never `grave`."""
    grave = (origin.extreme or bool(origin.orders)) and not mobile
    restricted = text_of(root, "scope").lower() in ("restricted", "private")
    facts: Facts = {"mobile_alert": mobile, "grave": grave, "restricted": restricted}
    if grave:
        facts["level"] = "red"
    return facts


def _as_part(bulletin: Bulletin, root: Element, info: Element, mobile: bool) -> Bulletin:
    """Returns the bulletin as one part of its alert, with an id of its own that changes with its content."""
    sender = text_of(root, "sender")
    responses = {(each.text or "").strip().lower() for each in info.findall("{*}responseType")}
    origin = Origin(
        identifier=bulletin.id,
        sender=sender,
        names=bulletin.references,
        all_clear=_is_all_clear(bulletin, responses),
        extreme=text_of(info, "severity").lower() == "extreme",
        orders=_orders(bulletin, responses),
    )
    content = bulletin.model_dump_json(exclude={"agency", "signature"})
    document = document_id(sender, bulletin.id, bulletin.issued)
    version = digest(f"{content}{origin}")[:8]
    changes = {
        "id": f"{document}#{version}",
        "references": _referenced_documents(root),
        "text": _without_html(bulletin.text),
        "instruction": _without_html(bulletin.instruction),
        "cancels": bulletin.cancels or origin.all_clear,
        "facts": bulletin.facts | _own_facts(root, origin, mobile),
        "detail": origin.model_dump(),
        "raw": bulletin.raw,
    }
    return Bulletin(**bulletin.model_dump() | changes)
