"""From a change to a notice."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from router.bulletin import Bulletin, digest
from router.clock import show, show_short_period, show_span
from router.geography import shapes
from router.geography.atlas import Atlas
from router.geography.authority import Authority
from router.hazards.change import MODERATE, SEVERE, Change, View
from router.hazards.hazard import Words
from router.hazards.national.words import with_instruction
from router.hazards.registry import hazard_of
from router.messages.notice import Notice, Picture, Reported, Section
from router.people.contacts import Contact
from router.rules.model import Rule, Wording
from router.rules.proofread import PLACEHOLDER
from router.vocabulary import CHANGES, Threat
from router.words import listing, one_line

_TAGS = {
    "raised": "RAISED", "lowered": "LOWERED", "revised": "UPDATE", "dropped": "AREA CHANGED",
    "unlisted": "NO LONGER LISTED", "expired": "EXPIRED", "cancelled": "CANCELLED", "retracted": "RETRACTED",
}  # fmt: skip


def bulletin_key(bulletin: Bulletin) -> str:
    return digest(bulletin.id.encode() + bulletin.raw)


def compose(
    change: Change,
    chosen: Sequence[int],
    rules: Sequence[Rule],
    atlas: Atlas,
    site: Authority,
    now: datetime,
    *,
    worse: Collection[int] = (),
    unheard: Collection[int] = (),
) -> Notice:
    """What a recipient is told, given the views that concern them, the rules that picked them, and what they know."""

    def order(index: int) -> tuple[object, ...]:
        view = change.views[index]
        rank = CHANGES.index("new" if index in unheard else view.change)
        return (
            view.addressed and view.group is not None,
            view.edge,
            view.over,
            -view.severity,
            rank,
            index not in worse,
            bool(view.area),
        )

    indexes = sorted(chosen, key=order)
    # To somebody who has heard nothing of it, what it was before is no use.
    views = [change.views[i].model_copy(update={"lead": ""}) if i in unheard else change.views[i] for i in indexes]
    top = views[0]
    # Of what is over, only the lead speaks: its old text beside the current would mislead.
    current = [view for view in views if not view.over] or views
    bulletins = [change.bulletins[i] for i in dict.fromkeys(i for view in current for i in view.bulletins)]
    first, hazard = bulletins[0], hazard_of(change)
    words = hazard.words_for(views, first, site, atlas)
    alike = [view for view in views if (view.change, view.severity, view.edge) == (top.change, top.severity, top.edge)]
    late = bool(top.facts.get("late"))
    expired = bool(top.facts.get("expired")) and not top.over
    worsened = indexes[0] in worse and top.change == "revised" and words.tag is None

    remarks = [bulletin.caution for bulletin in bulletins if bulletin.caution]
    if top.edge and top.group:
        remarks.append(f"{atlas.title(top.group)} is only at the edge of the area warned.")
    if late:
        remarks.append(f"Late: this reached the router {show_span(now - first.issued)} after it was issued.")
    if expired:
        remarks.append("It has already expired.")

    tag = "NOW WORSE" if worsened else _TAGS.get(top.change, "") if words.tag is None else words.tag
    marks = ("LATE" * late, "EXPIRED" * expired, "EDGE OF AREA" * top.edge, "" if indexes[0] in unheard else tag)
    only_revised = all(view.change == "revised" for view in views) and not {*worse, *unheard} & set(indexes)
    names, start = (
        list(dict.fromkeys(view.area if view.district else atlas.title(view.group) for view in alike if view.group)),
        first.onset or first.issued,
    )
    return Notice(
        title=first.headline,
        tag=", ".join(filter(None, marks)),
        lead=_lead(views, atlas),
        where=words.where if words.where is not None else "" if first.area in first.headline else first.area,
        groups=listing(names),
        group_names=names,
        when=words.when,
        short_when=show_short_period(start, first.expires, site.zone) if first.expires else "",
        action=_action(top, words, rules),
        orders=list(words.orders),
        summary=top.lead if worsened else words.summary,
        sections=[
            _section(each, words if each is first else hazard.words(top, each, site), headed=len(bulletins) > 1)
            for each in bulletins
        ],
        chat_characters=words.chat_characters,
        remarks=[*remarks, *words.remarks],
        checklist=[item for rule in rules for item in rule.checklist],
        credit=words.credit,
        link=first.link,
        status=first.status,
        severity=top.severity,
        colour=words.colour,
        edge=top.edge,
        routine_advice=words.routine_advice,
        briefs=words.briefs,
        picture=picture_of(change, first, top, words),
        original=bulletin_key(first) if first.product == "unknown" and first.raw else "",
        attachments=bulletin_key(first) if first.detail.get("attached") and first.raw else "",
        incident=change.incident,
        topic=change.topic,
        eased=all(view.eased for view in views),
        over=top.over,
        scope=list(dict.fromkeys(view.group for view in views if view.group)),
        matters=list(dict.fromkeys(_matter(view.matter, view) for view in views)),
        follows=list(dict.fromkeys(_matter(matter, view) for view in views for matter in view.follows)),
        revision=only_revised and words.only_detail,
        bulletins=[bulletin.identifier for bulletin in bulletins],
        changes=[_reported(change, view) for view in views],
        facts=top.facts,
        issued=None if top.over else first.issued,
        start=start if first.expires and not top.over else None,
        stale_at=None if top.over or expired else max((b.expires for b in bulletins if b.expires), default=None),
    )


def _matter(matter: str, view: View) -> str:
    return digest(f"{matter} {view.group}")[:10]


def _reported(change: Change, view: View) -> Reported:
    bulletin = change.bulletins[view.bulletins[0]].identifier
    return Reported(
        bulletin=bulletin, group=view.group, change=view.change, area=view.area, district=view.district, edge=view.edge
    )


def _lead(views: list[View], atlas: Atlas) -> str:
    """Say which places a change is for, unless it is the same for all."""
    whole = {(view.group, view.change) for view in views if not view.area}
    leads: dict[str, list[str]] = {}
    for view in (view for view in views if not (view.area and (view.group, view.change) in whole)):
        leads.setdefault(view.lead, []).append(view.area or atlas.title(view.group or ""))
    if len(leads) == 1:
        return next(iter(leads))
    new = {view.change for view in views if not view.lead} == {"new"}
    leads = {lead or "Newly affected." * new: places for lead, places in leads.items()}
    return " ".join(f"{listing(dict.fromkeys(places))}: {lead}" for lead, places in leads.items() if lead)


def _action(view: View, words: Words, rules: Sequence[Rule]) -> str:
    said = " ".join(dict.fromkeys(rule.say for rule in rules if rule.say))
    if view.over or not said:
        return words.advice
    return f"{words.advice} {said}" if words.advice_stays else said


def _section(bulletin: Bulletin, words: Words, *, headed: bool) -> Section:
    return Section(
        heading=f"{bulletin.headline}: {bulletin.area}" if headed else "",
        period=words.when if headed else "",
        text=bulletin.text,
        instruction="" if words.orders else bulletin.instruction,  # which may be for another place
    )


def zone_picture(zones: Mapping[str, Threat]) -> Picture | None:
    land, marine = ([zone for zone in zones if zones[zone] == threat] for threat in ("land", "marine"))
    return Picture(zones=land, severity=SEVERE, others=[Picture(zones=marine, severity=MODERATE)]) if zones else None


def picture_of(change: Change, bulletin: Bulletin, view: View, words: Words) -> Picture | None:
    if words.zones:
        return zone_picture(words.zones)
    if view.over or not (bulletin.polygons or bulletin.circles or (bulletin.point and change.affected)):
        return None
    return Picture(
        groups=change.affected,
        polygons=[shapes.sketch(ring) for ring in bulletin.polygons],
        circles=bulletin.circles,
        point=bulletin.point,
        severity=view.severity,
        colour=words.colour,
    )


def fill(template: str, values: dict[str, object]) -> str:
    """In one pass, so that braces in a value stay text."""
    return PLACEHOLDER.sub(lambda match: str(values.get(match[1]) or "?"), template)


def reword(notice: Notice, name: str, wording: Wording, bulletin: Bulletin, contact: Contact, zone: ZoneInfo) -> Notice:
    """The same news in a form of its own, such as a media release."""
    magnitude = bulletin.number("magnitude")
    size = f"M{magnitude:.1f}" if magnitude else ""
    values: dict[str, object] = {**notice.facts, **{f"contact.{k}": v for k, v in contact.extra.items()}}
    values |= {
        "headline": bulletin.headline,
        "text": with_instruction(bulletin.text, bulletin.instruction) if notice.orders else bulletin.text,
        "agency": bulletin.agency,
        "area": bulletin.area.removeprefix(f"{size}, "),
        "when": show(bulletin.onset or bulletin.issued, zone),
        "size": size,
    }
    return notice.model_copy(
        update={
            "title": one_line(fill(wording.title, values)),
            "sections": [Section(text=fill(wording.text, values))],
            # A wording's cancellation shares the first word of its name, and so overtakes it.
            "topic": f"{notice.topic}:{name.partition('-')[0]}",
            "own_form": True,
            "orders": [one_line(fill(wording.short, values))] if wording.short or notice.orders else [],
            "facts": notice.facts | {"wording": name},
            "chat_characters": 3000,
            **dict.fromkeys(
                ("tag", "lead", "where", "action", "summary", *["when"] * bool(wording.short or notice.orders)), ""
            ),
        }
    )
