"""Bulletins that stand alone or simply succeed one another: outlooks, emailed warnings, national messages."""

from datetime import timedelta

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.incidents.incident import INFORMATION, MINOR, Change, Ledger, or_nowhere, view_of


def follow_single(bulletin: Bulletin, ledger: Ledger, atlas: Atlas, source: str) -> Change | None:
    key = f"single:{bulletin.series or bulletin.id}"
    incident = ledger.find(bulletin, key)
    if incident and incident.state["id"] == bulletin.id and not bulletin.placed_in:
        return None
    incident = incident or ledger.create("single", source, bulletin)
    ledger.link(bulletin, key, incident)

    placeable = bulletin.product != "unknown"
    groups = atlas.place(bulletin).affected if placeable else bulletin.placed_in
    outlook = bulletin.product.endswith("-outlook")
    incident.state, incident.title = {"id": bulletin.id}, bulletin.headline
    incident.severity = INFORMATION if outlook else MINOR
    incident.open, incident.ends = True, bulletin.expires or bulletin.issued + timedelta(days=1)
    facts = {"unplaced": placeable and not groups and not outlook}
    views = [view_of(bulletin, group, "new", facts=facts, severity=incident.severity) for group in or_nowhere(groups)]
    return Change(incident=incident.id, topic="single", bulletins=[bulletin], views=views, affected=groups)


def follow_national(message: Bulletin, ledger: Ledger, atlas: Atlas, source: str) -> Change:
    key = f"national:{message.series}"
    earlier = ledger.find(message, key)
    incident = earlier or ledger.create("national", source, message)
    ledger.link(message, key, incident)
    incident.title, incident.severity = message.headline, int(message.number("severity") or 0)
    incident.open = True
    incident.ends = None if message.facts["awaits_follow_up"] else message.issued + timedelta(hours=12)
    change = "revised" if earlier else "new"
    view = view_of(message, None, change, severity=incident.severity, eased=bool(earlier))
    return Change(incident=incident.id, topic="national", bulletins=[message], views=[view])
