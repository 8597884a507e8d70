"""What a set of alerts now means for each Group, beside what it meant before."""

import re

from pydantic import BaseModel

from router.bulletin import Bulletin
from router.geography.atlas import Atlas
from router.incidents.incident import MINOR, MODERATE, SEVERE, Change, View, direction
from router.vocabulary import COLOURS
from router.words import one_line, sentence

_CHANGES = re.compile(r"\bChanges:\s*(.*)$", re.S)
_NO_CHANGES = re.compile(r"(nil|none|no changes?)\.?$", re.I)
_ENDED = {
    "unlisted": "No longer listed by {agency}, before its expiry time. This is not an all-clear.",
    "expired": "Its period has ended and {agency} has not extended it. This is not an all-clear.",
    "cancelled": "Cancelled by {agency}.",
    "dropped": "{agency} has reissued this without {group} in its area. This is not an all-clear.",
}


class Member(BaseModel):
    bulletin: Bulletin
    groups: list[str]
    edge: list[str]
    fed: bool  # it came from a feed, so leaving the feed means something
    born_expired: bool = False  # so nobody was woken for it
    missed: int = 0
    left_early: bool = False
    ended: str = ""


def _level(member: Member) -> int:
    return COLOURS.index(str(member.bulletin.facts.get("level") or "yellow"))


def severity(member: Member) -> int:
    """MetService colours all road snowfall Orange and all thunderstorm warnings Red; here they rank lower."""
    if member.bulletin.product == "road-snowfall-warning":
        return MINOR
    ceiling = MODERATE if member.bulletin.product == "thunderstorm-warning" else SEVERE
    return min(MINOR + _level(member), ceiling)


def _over(members: list[Member], group: str | None) -> tuple[list[Member], bool]:
    """The alerts that affect a Group, worst first; failing that, those that graze it."""
    ranked = sorted(members, key=lambda member: (_level(member), member.bulletin.issued), reverse=True)
    inside = [member for member in ranked if (group in member.groups if group else not member.groups)]
    return (inside, False) if inside else ([member for member in ranked if group in member.edge], True)


def compare(incident: int, before: list[Member], after: list[Member], atlas: Atlas) -> Change:
    bulletins: dict[str, Bulletin] = {}
    views = []
    for group in (*atlas.names, None):
        (old, was_edge), (new, is_edge) = _over(before, group), _over(after, group)
        if group is None and not new and after:
            continue  # it has been placed, or reissued with an area that is understood
        judged = _judge(old, was_edge, new, is_edge, atlas.title(group) if group else "")
        if not judged:
            continue
        change, lead, shown, edge = judged
        top = shown[0].bulletin
        for member in shown:
            bulletins.setdefault(member.bulletin.id, member.bulletin)
        facts = {
            "product": top.product,
            "status": top.status,
            **top.facts,
            "previous_level": old[0].bulletin.facts.get("level") if old and not was_edge else None,
            "unplaced": group is None and top.product != "unknown",
        }
        view = View(
            group=group,
            change=change,
            bulletins=[list(bulletins).index(member.bulletin.id) for member in shown],
            facts=facts,
            severity=severity(shown[0]),
            lead=lead,
            edge=edge,
        )
        view.eased = view.over or change == "lowered"
        views.append(view)
    affected = [group for group in atlas.names if any(group in member.groups for member in after)]
    grazed = [g for g in atlas.names if g not in affected and any(g in member.edge for member in after)]
    return Change(
        incident=incident,
        topic="weather",
        bulletins=list(bulletins.values()),
        views=views,
        affected=affected,
        edge=grazed,
    )


def _judge(
    old: list[Member], was_edge: bool, new: list[Member], is_edge: bool, group: str
) -> tuple[str, str, list[Member], bool] | None:
    if old and (not new or (is_edge and not was_edge)):
        ending = old[0].ended or "dropped"
        return ending, _ENDED[ending].format(agency=old[0].bulletin.agency, group=group), old, was_edge
    if not new:
        return None
    revived = all(member.born_expired for member in old) and not all(member.born_expired for member in new)
    if not old or revived or (was_edge and not is_edge):
        return "new", "", new, is_edge

    change = direction(_level(old[0]), _level(new[0]))
    gone = [
        f"{m.bulletin.headline} for {m.bulletin.area}: {_ENDED[m.ended].format(agency=m.bulletin.agency)}"
        for m in old
        if m.ended and (m.ended != "expired" or change == "lowered")
    ]
    if change != "revised":
        moved = f"{change.title()} from {_name(old[0])} to {_name(new[0])}."
        return change, " ".join([moved, *gone]), new, is_edge
    differences = [*_differences([m.bulletin for m in old], [m.bulletin for m in new]), *gone]
    return ("revised", " ".join(differences), new, is_edge) if differences else None


def _name(member: Member) -> str:
    return "a Watch" if member.bulletin.product.endswith("-watch") else COLOURS[_level(member)].title()


def _differences(old: list[Bulletin], new: list[Bulletin]) -> list[str]:
    found = []
    for alert in new:
        # The start of a warning already under way is moved up to each reissue, which is no news.
        def start(issue: Bulletin, alert: Bulletin = alert) -> object:
            return issue.onset if issue.onset and issue.onset > alert.issued else None

        if not any((start(other), other.expires) == (start(alert), alert.expires) for other in old):
            found.append("The period has changed.")
        if not any(other.area == alert.area for other in old):
            found.append("The area has changed.")
        if not any(_wording(other) == _wording(alert) for other in old):
            found.append("The text has changed.")
        if (said := _own_account(alert)) and not any(_own_account(other) == said for other in old):
            found.append(f"{alert.agency} says: {sentence(said)}")
    return list(dict.fromkeys(found))


def _wording(alert: Bulletin) -> str:
    return one_line(f"{alert.headline} {_CHANGES.sub('', alert.text)} {alert.instruction}")


def _own_account(alert: Bulletin) -> str:
    match = _CHANGES.search(alert.text)
    return "" if not match or _NO_CHANGES.match(match[1]) else one_line(match[1])
