"""From a change to a notice."""

import re
from collections.abc import Sequence
from datetime import datetime

from router.bulletin import Bulletin, digest
from router.clock import show, show_period, show_span
from router.geography.atlas import Atlas
from router.incidents.incident import Change, View
from router.messages.notice import Notice, Picture, Section
from router.people.contacts import Contact
from router.rules.model import Rule, Wording
from router.rules.proofread import PLACEHOLDER
from router.settings import Authority
from router.vocabulary import CHANGES
from router.words import listing, one_line, sentence, shorten

_TAGS = {
    "raised": "RAISED", "lowered": "LOWERED", "revised": "UPDATE", "dropped": "AREA CHANGED",
    "unlisted": "NO LONGER LISTED", "expired": "EXPIRED", "cancelled": "CANCELLED", "retracted": "RETRACTED",
}  # fmt: skip
_ACTIONS = {
    "volcanic-alert": "Read GeoNet's bulletin and review your readiness.",
    "tsunami-message": "Information only, not an official warning. Assess it.",
    "ash-advisory": "Check the ash cloud against your area.",
}


def bulletin_key(bulletin: Bulletin) -> str:
    return digest(bulletin.id.encode() + bulletin.raw)


def compose(
    change: Change, chosen: Sequence[int], rules: Sequence[Rule], atlas: Atlas, site: Authority, now: datetime
) -> Notice:
    """What a recipient is told, given the views that concern them and the rules that picked them."""
    views = sorted(
        (change.views[i] for i in chosen), key=lambda v: (v.edge, v.over, -v.severity, CHANGES.index(v.change))
    )
    top = views[0]
    # Of what is over, only the lead speaks: its old text beside the current would mislead.
    current = [view for view in views if not view.over] or views
    bulletins = [change.bulletins[i] for i in dict.fromkeys(i for view in current for i in view.bulletins)]
    first = bulletins[0]
    alike = [view for view in views if (view.change, view.severity, view.edge) == (top.change, top.severity, top.edge)]
    late = bool(top.facts.get("late"))
    expired = bool(top.facts.get("expired")) and not top.over

    remarks = [bulletin.caution for bulletin in bulletins if bulletin.caution]
    if top.edge and top.group:
        remarks.append(f"{atlas.title(top.group)} is only at the edge of the area warned.")
    if late:
        remarks.append(f"Late: this reached the router {show_span(now - first.issued)} after it was issued.")
    if expired:
        remarks.append("It has already expired.")
    if "INVALID" in first.signature or "UNKNOWN" in first.signature:
        remarks.append(f"Its signature is {first.signature}. Confirm it with {first.agency}.")

    tag = _TAGS.get(top.change, "")
    if first.product == "tsunami-message" or first.facts.get("all_clear"):
        tag = ""  # their own titles say where in the series they are
    return Notice(
        title=first.headline,
        tag=", ".join(filter(None, ("LATE" * late, "EXPIRED" * expired, "EDGE OF AREA" * top.edge, tag))),
        lead=_lead(views, atlas),
        where="" if first.area in first.headline else first.area,
        groups=listing(atlas.title(view.group) for view in alike if view.group),
        when=_when(first, site),
        action=_action(top, first, rules),
        summary=_summary(first, site),
        sections=[_section(bulletin, site, headed=len(bulletins) > 1) for bulletin in bulletins],
        remarks=remarks,
        checklist=[item for rule in rules for item in rule.checklist],
        credit=_credit(first, site),
        link=first.link,
        status=first.status,
        severity=top.severity,
        picture=_picture(change, bulletins, top),
        original=bulletin_key(first) if first.product == "unknown" and first.raw else "",
        incident=change.incident,
        topic=change.topic,
        eased=all(view.eased for view in views),
        scope=[view.group for view in views if view.group],
        revision=all(view.change == "revised" for view in views) and bool(first.signature),
        bulletins=[bulletin.id for bulletin in bulletins],
        facts=top.facts,
        issued=None if top.over else first.issued,
        stale_at=None if top.over or expired else max((b.expires for b in bulletins if b.expires), default=None),
    )


def _lead(views: list[View], atlas: Atlas) -> str:
    """Say which Groups a change is for, unless it is the same for all."""
    leads: dict[str, list[str]] = {}
    for view in views:
        leads.setdefault(view.lead, []).append(atlas.title(view.group or ""))
    if len(leads) == 1:
        return views[0].lead
    return " ".join(f"{listing(groups)}: {lead or 'Newly affected.'}" for lead, groups in leads.items())


def _when(bulletin: Bulletin, site: Authority) -> str:
    if bulletin.expires:
        return show_period(bulletin.onset, bulletin.expires, site.zone)
    return show(bulletin.onset if bulletin.product == "earthquake" and bulletin.onset else bulletin.issued, site.zone)


def _action(view: View, bulletin: Bulletin, rules: Sequence[Rule]) -> str:
    if view.change == "retracted" and not view.eased:
        return "GeoNet has deleted it, but PTWC's tsunami messages still stand."
    if view.over:
        return {"retracted": "Disregard it.", "cancelled": ""}.get(view.change, "This is not an all-clear.")
    if said := " ".join(dict.fromkeys(rule.say for rule in rules if rule.say)):
        return f"{bulletin.instruction} {said}" if bulletin.product == "national-message" else said
    advice = re.sub(r"^(Action|Note):\s*", "", bulletin.instruction)
    if bullet := re.search(r"^\s*- (.+?)[;.]?$", advice, re.M):  # a list's introduction is no advice
        return sentence(bullet[1])
    return one_line(advice) or _ACTIONS.get(bulletin.product, "")


def _summary(bulletin: Bulletin, site: Authority) -> str:
    if bulletin.product == "national-message":
        return shorten(bulletin.text.partition("\n")[0].partition(". ")[0], 110)
    if bulletin.product != "tsunami-message" or bulletin.status != "actual":
        return ""
    home, band, arrival = site.ptwc_name.title(), bulletin.facts["home_band"], bulletin.facts["arrival"]
    if bulletin.facts["kind"] == "final":
        return "PTWC's last message on this event."
    if not bulletin.facts["home_threatened"]:
        return f"{home}: {'under 0.3 m' if band else 'no waves forecast'}."
    eta = f", from {show(datetime.fromisoformat(str(arrival)), site.zone)}" if arrival else ""
    return f"{home}: {f'{band} m' if band else 'hazardous waves possible'}{eta}."


def _section(bulletin: Bulletin, site: Authority, *, headed: bool) -> Section:
    return Section(
        heading=f"{bulletin.headline}: {bulletin.area}" if headed else "",
        period=_when(bulletin, site) if headed else "",
        text=bulletin.text,
        instruction=bulletin.instruction,
    )


def _credit(bulletin: Bulletin, site: Authority) -> str:
    if bulletin.product == "unknown" and not bulletin.signature:
        return ""
    licence = " (CC BY 4.0)" if bulletin.agency == "MetService" and bulletin.signature else ""
    issued = "" if bulletin.product == "earthquake" else f", issued {show(bulletin.issued, site.zone)}"
    signature = f" Signature: {bulletin.signature}." if bulletin.signature else ""
    return f"Source: {bulletin.agency}{licence}{issued}.{signature}"


def _picture(change: Change, bulletins: list[Bulletin], view: View) -> Picture | None:
    if view.over or not any(b.polygons or b.circles or (b.point and change.affected) for b in bulletins):
        return None
    return Picture(
        groups=change.affected,
        polygons=[ring for bulletin in bulletins for ring in bulletin.polygons],
        circles=[circle for bulletin in bulletins for circle in bulletin.circles],
        point=bulletins[0].point,
        severity=view.severity,
    )


def fill(template: str, values: dict[str, object]) -> str:
    """In one pass, so that braces in a value stay text."""
    return PLACEHOLDER.sub(lambda match: str(values.get(match[1]) or "?"), template)


def reword(notice: Notice, name: str, wording: Wording, bulletin: Bulletin, contact: Contact) -> Notice:
    """The same news in a form of its own, such as a media release."""
    values: dict[str, object] = {**notice.facts, **{f"contact.{k}": v for k, v in contact.extra.items()}}
    values |= {"headline": bulletin.headline, "text": bulletin.text, "agency": bulletin.agency}
    return notice.model_copy(
        update={
            "title": one_line(fill(wording.title, values)),
            "sections": [Section(text=fill(wording.text, values))],
            # A wording's cancellation shares the first word of its name, and so overtakes it.
            "topic": f"{notice.topic}:{name.partition('-')[0]}",
            **dict.fromkeys(("tag", "lead", "where", "action", "summary"), ""),
        }
    )
