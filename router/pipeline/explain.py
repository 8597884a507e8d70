"""What the rules would do with a bulletin, as a fresh first issue at its own time. Nothing is sent or stored."""

from typing import Any

from router.bulletin import Bulletin
from router.hazards.change import Change
from router.hazards.hazard import Batch
from router.hazards.incident import Ledger
from router.hazards.registry import hazard_of, track
from router.messages.compose import fill
from router.national.receiving import recognised
from router.people.directory import Directory
from router.rules.decide import Decision, decide
from router.rules.matching import complete_facts
from router.rules.rulebook import Rulebook
from router.vocabulary import PRIORITIES


def explain(bulletin: Bulletin, book: Rulebook, directory: Directory) -> tuple[Change, Decision]:
    scene = book.scene(Ledger(), bulletin.issued)
    changes = [change for _, change in track(Batch("explain", recognised([bulletin], book, scene)), scene)]
    change = changes[0] if changes else Change(incident=0, topic="", bulletins=[bulletin], views=[])
    complete_facts(change, book, bulletin.issued)
    return change, decide(change, book, directory, {})


def as_json(bulletin: Bulletin, file: str, change: Change, decision: Decision, book: Rulebook) -> dict[str, Any]:
    told = change.bulletins[0] if change.bulletins else bulletin
    facts = told.facts | ({"situation": change.views[0].facts["situation"]} if change.views else {})
    drafts = [book.national.message[name] for name in decision.drafts]
    hazard = (hazard_of(change).words(change.views[0], told, book.site).drafts_as if drafts else "") or "Hazard"
    return {
        "id": bulletin.identifier,
        "file": file,
        "product": told.product,
        "status": "actual" if told.status == "actual" else "test",
        "headline": told.headline,
        "groups": change.affected,
        "edge_groups": change.edge,
        "districts": book.atlas.districts.of_groups(change.affected) if change.districts is None else change.districts,
        "facts": facts | ({"signature": bulletin.signature} if bulletin.signature else {}),
        "deliveries": [
            {
                "contact": recipient.contact.id,
                "channel": channel,
                "rule": min(reasons, key=lambda reason: PRIORITIES.index(reason.rule.priority)).name,
            }
            for recipient in decision.recipients
            for channel, reasons in recipient.channels.items()
        ],
        "tasks": [{"kind": kind, "group": group} for kind, group in decision.checks],
        "drafts": [fill(draft.title, {"hazard": draft.hazard or hazard}) for draft in drafts],
    }
