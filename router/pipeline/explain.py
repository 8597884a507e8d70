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
    batch = Batch("explain", recognised([bulletin], book, scene))
    changes = [change for _, change in track(batch, scene)]
    change = changes[0] if changes else Change(incident=0, topic="", bulletins=[bulletin], views=[])
    complete_facts(change, book, bulletin.issued)
    return change, decide(change, book, directory, {})


def as_json(bulletin: Bulletin, file: str, change: Change, decision: Decision, book: Rulebook) -> dict[str, Any]:
    """Returns the line that `router explain --json` prints."""
    told = change.bulletins[0] if change.bulletins else bulletin
    facts = dict(told.facts)
    if change.views:
        facts["situation"] = change.views[0].facts["situation"]
    if bulletin.signature:
        facts["signature"] = bulletin.signature
    districts = change.districts
    if districts is None:
        districts = book.atlas.districts.of_groups(change.affected)
    return {
        "id": bulletin.identifier,
        "file": file,
        "product": told.product,
        "status": "actual" if told.status == "actual" else "test",
        "headline": told.headline,
        "groups": change.affected,
        "edge_groups": change.edge,
        "districts": districts,
        "facts": facts,
        "deliveries": _deliveries(decision),
        "tasks": [{"kind": kind, "group": group} for kind, group in decision.checks],
        "drafts": _draft_titles(told, change, decision, book),
    }


def _deliveries(decision: Decision) -> list[dict[str, str]]:
    deliveries = []
    for recipient in decision.recipients:
        for channel, reasons in recipient.channels.items():
            leading = min(reasons, key=lambda reason: PRIORITIES.index(reason.rule.priority))
            deliveries.append({"contact": recipient.contact.id, "channel": channel, "rule": leading.name})
    return deliveries


def _draft_titles(bulletin: Bulletin, change: Change, decision: Decision, book: Rulebook) -> list[str]:
    if not decision.drafts:
        return []
    words = hazard_of(change).words(change.views[0], bulletin, book.site)
    kinds = [book.national.message[name] for name in decision.drafts]
    return [fill(kind.title, {"hazard": kind.hazard or words.drafts_as or "Hazard"}) for kind in kinds]
