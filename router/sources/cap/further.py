"""An alert from a further feed, which may use all of CAP, and keep to none of MetService's habits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from router.bulletin import Bulletin, digest
from router.hazards.weather.versions import Origin, document_id
from router.sources.cap.parse import alert_in, blocks_of, from_blocks, is_metservices, text_of
from router.sources.cap.signature import INVALID, UNCHECKED, check_signature
from router.sources.markup import Element, paragraphs, parse_time

_MOBILE_ALERTS = "2.49.0.0.554.2."  # how the identifiers in NEMA's Emergency Mobile Alert feed begin
_SAID = ("event", "headline", "description", "instruction", "severity", "responseType", "onset", "expires")
_MOST_BLOCKS = 50


@dataclass(frozen=True)
class Reading:
    """How a site reads one feed."""

    feed: str = ""  # empty for MetService's, where a stranger's alert is `unknown`
    agency: str = ""
    certificates: Sequence[str] = ()
    mobile_alerts: bool = False


def parse_alerts(raw: bytes, reading: Reading, *, repacked: bool = False) -> list[Bulletin]:
    """One for each thing that it says of some area. `repacked` bytes are not those that were signed."""
    root = alert_in(raw)
    if text_of(root, "msgType").lower() in ("ack", "error"):  # these answer a message, and change nothing
        return []
    signature = check_signature(root, reading.certificates)
    signature = UNCHECKED if repacked and signature == INVALID else signature
    if is_metservices(root) or not reading.feed:
        return [from_blocks(root, blocks_of(root), raw, "", signature)]
    mobile = reading.mobile_alerts or text_of(root, "identifier").startswith(_MOBILE_ALERTS)
    parts = []
    for infos in _alike(blocks_of(root)):
        sender = text_of(infos[0], "senderName")
        agency = (sender if mobile else "") or reading.agency or sender or text_of(root, "sender") or reading.feed
        parts.append(_as_part(from_blocks(root, infos, raw, agency, signature), root, infos[0], mobile))
    return parts


def _alike(infos: list[Element]) -> list[list[Element]]:
    """Blocks that say the same go together. One with no area is about the others'."""
    placed = [info for info in infos if info.find("{*}area") is not None]
    if len(infos) > _MOST_BLOCKS or not placed:
        return [infos]
    alike: dict[tuple[str, ...], list[Element]] = {}
    for info in placed:
        alike.setdefault(tuple(text_of(info, name) for name in _SAID), []).append(info)
    return [[*each, *(info for info in infos if info not in placed)] for each in alike.values()]


def _plain(text: str) -> str:
    return "\n".join(paragraphs(text)) if re.search(r"(?i)<(br ?/?|/p|/li|/div)>", text) else text


def _as_part(bulletin: Bulletin, root: Element, info: Element, mobile: bool) -> Bulletin:
    sender = text_of(root, "sender")
    triples = [words for each in text_of(root, "references").split()[:500] if len(words := each.split(",")) == 3]
    responses = {(each.text or "").strip().lower() for each in info.findall("{*}responseType")}
    origin = Origin(
        identifier=bulletin.id,
        sender=sender,
        names=bulletin.references,
        all_clear="allclear" in responses,
        extreme=text_of(info, "severity").lower() == "extreme",
        orders=sorted(responses & {"evacuate", "shelter"}),
    )
    content = bulletin.model_dump_json(exclude={"agency", "signature"})
    changes = {
        "id": f"{document_id(sender, bulletin.id, bulletin.issued)}#{digest(f'{content}{origin}')[:8]}",
        "references": [document_id(who, name, at) for who, name, sent in triples if (at := parse_time(sent))],
        "text": _plain(bulletin.text),
        "instruction": _plain(bulletin.instruction),
        "cancels": bulletin.cancels or origin.all_clear,
        "facts": bulletin.facts | {"mobile_alert": mobile},
        "detail": origin.model_dump(),
        "raw": bulletin.raw,
    }
    return Bulletin(**bulletin.model_dump() | changes)
