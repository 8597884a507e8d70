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
from router.hazards.in_force import Growth
from router.hazards.national.hazard import particulars
from router.hazards.national.words import with_instruction
from router.hazards.registry import hazard_of
from router.messages.news import News, group_names_of, is_now_worse, lead_of, news_for_reader, tag_of
from router.messages.notice import Notice, Picture, Reported, Section
from router.people.contacts import Contact
from router.rules.model import Rule, Wording
from router.rules.proofread import PLACEHOLDER
from router.vocabulary import Threat
from router.words import listing, one_line

_PUBLIC_WORDINGS = ("request-for-broadcast", "media-release")


def bulletin_key(bulletin: Bulletin) -> str:
    """Returns the key under which the bulletin's document is stored."""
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
    growth: Mapping[int, Growth] | None = None,
) -> Notice:
    """Returns what a recipient is told, given the rules that picked them and what they know.

    `chosen` are the indexes of the views that concern them. Of those, `worse` are worse than they were last told, and
    `unheard` are those of which they have been told nothing. `growth` says how the worse ones have grown.
    """
    news = news_for_reader(change, chosen, worse, unheard)
    views = news.views
    top = news.top
    bulletins = _bulletins_to_quote(change, views)
    first = bulletins[0]
    words = hazard_of(change).words_for(views, first, site, atlas)
    group_names = group_names_of(views, atlas)
    start = first.onset or first.issued
    grown = _growth_of(top, change, growth or {})
    return Notice(
        # What it says.
        title=words.title or first.headline,
        quoted_title=words.quoted_title,
        tag=tag_of(news, words),
        lead=lead_of(views, atlas),
        where=_where(first, words),
        groups=listing(group_names),
        group_names=group_names,
        when=words.when,
        short_when=show_short_period(start, first.expires, site.zone) if first.expires else "",
        action=_action(top, words, rules),
        orders=list(words.orders),
        passage=words.passage,
        passage_heading=words.passage_heading,
        summary=_summary(news, words, grown),
        figures=grown.grown if grown else words.figures,
        has_grown=bool(grown),
        sections=_sections(change, bulletins, top, words, site),
        chat_characters=words.chat_characters,
        remarks=[*_remarks(news, bulletins, atlas, now), *words.remarks],
        checklist=_checklist(rules),
        credit=words.credit,
        link=first.link,
        # How it is laid out.
        status=first.status,
        severity=top.severity,
        colour=words.colour,
        edge=top.edge,
        routine_advice=words.routine_advice,
        briefs=words.briefs,
        picture=picture_of(change, first, top, words),
        original=_key_of_original(first),
        attachments=_key_of_attachments(first),
        # What it is about.
        incident=change.incident,
        topic=change.topic,
        eased=all(view.eased for view in views),
        over=top.over,
        scope=_groups(views),
        matters=_matters(views),
        follows=_matters_followed(views),
        revision=news.only_revised and words.only_detail,
        # Where it comes from.
        bulletins=[bulletin.identifier for bulletin in bulletins],
        changes=[_reported(change, view) for view in views],
        facts=top.facts,
        issued=None if top.over else first.issued,
        start=start if first.expires and not top.over else None,
        stale_at=_stale_at(news, bulletins),
    )


def _growth_of(top: View, change: Change, growth: Mapping[int, Growth]) -> Growth | None:
    for index, grown in growth.items():
        if change.views[index] is top and not top.fresh:
            return grown
    return None


def _summary(news: News, words: Words, grown: Growth | None) -> str:
    if grown:
        return f"{grown.grown} {grown.rest}".strip()
    if is_now_worse(news, words):
        return news.top.lead
    return words.summary


def _bulletins_to_quote(change: Change, views: list[View]) -> list[Bulletin]:
    # Of what is over, only the lead speaks: its old text beside the current would mislead.
    current = [view for view in views if not view.over] or views
    indexes = dict.fromkeys(index for view in current for index in view.bulletins)
    return [change.bulletins[index] for index in indexes]


def _where(bulletin: Bulletin, words: Words) -> str:
    if words.where is not None:
        return words.where
    if bulletin.area in bulletin.headline:
        return ""
    return bulletin.area


def _action(view: View, words: Words, rules: Sequence[Rule]) -> str:
    speaking = [rule for rule in rules if rule.say and not (rule.once and words.follows_up)]
    rules_say = " ".join(dict.fromkeys(rule.say for rule in speaking))
    if view.over or not rules_say:
        return words.advice
    if words.advice_stays:
        return f"{words.advice} {rules_say}"
    return rules_say


def _sections(change: Change, bulletins: list[Bulletin], top: View, words: Words, site: Authority) -> list[Section]:
    """Returns each bulletin's text. `words` are those for the first."""
    if words.text_heading:
        return [Section(heading=words.text_heading, text=bulletins[0].text)]
    sections = []
    for bulletin in bulletins:
        own_words = words if bulletin is bulletins[0] else hazard_of(change).words(top, bulletin, site)
        sections.append(_section(bulletin, own_words, headed=len(bulletins) > 1))
    return sections


def _section(bulletin: Bulletin, words: Words, *, headed: bool) -> Section:
    return Section(
        heading=f"{bulletin.headline}: {bulletin.area}" if headed else "",
        period=words.when if headed else "",
        text=bulletin.text,
        instruction="" if words.orders else bulletin.instruction,  # which may be for another place
    )


def _remarks(news: News, bulletins: list[Bulletin], atlas: Atlas, now: datetime) -> list[str]:
    remarks = [bulletin.caution for bulletin in bulletins if bulletin.caution]
    if news.top.edge and news.top.group:
        remarks.append(f"{atlas.title(news.top.group)} is only at the edge of the area warned.")
    if news.is_late:
        delay = show_span(now - bulletins[0].issued)
        remarks.append(f"Late: this reached the router {delay} after it was issued.")
    if news.came_expired:
        remarks.append("It has already expired.")
    return remarks


def _checklist(rules: Sequence[Rule]) -> list[str]:
    return [item for rule in rules for item in rule.checklist]


def _key_of_original(bulletin: Bulletin) -> str:
    """Returns its document's key if it could not be read, so that the reader is sent it as it came."""
    return bulletin_key(bulletin) if bulletin.product == "unknown" and bulletin.raw else ""


def _key_of_attachments(bulletin: Bulletin) -> str:
    return bulletin_key(bulletin) if bulletin.detail.get("attached") and bulletin.raw else ""


def _groups(views: list[View]) -> list[str]:
    return list(dict.fromkeys(view.group for view in views if view.group))


def _matters(views: list[View]) -> list[str]:
    return list(dict.fromkeys(_matter_word(view.matter, view) for view in views))


def _matters_followed(views: list[View]) -> list[str]:
    return list(dict.fromkeys(_matter_word(matter, view) for view in views for matter in view.follows))


def _matter_word(matter: str, view: View) -> str:
    """Returns a short word that stands for one warning in one Group."""
    return digest(f"{matter} {view.group}")[:10]


def _reported(change: Change, view: View) -> Reported:
    return Reported(
        bulletin=change.bulletins[view.bulletins[0]].identifier,
        group=view.group,
        change=view.change,
        area=view.area,
        district=view.district,
        edge=view.edge,
    )


def _stale_at(news: News, bulletins: list[Bulletin]) -> datetime | None:
    """Returns when it stops being worth sending. News that something has ended never does."""
    if news.top.over or news.came_expired:
        return None
    return max((bulletin.expires for bulletin in bulletins if bulletin.expires), default=None)


def zone_picture(zones: Mapping[str, Threat]) -> Picture | None:
    """Returns a map of coastal zones, coloured by their threat."""
    if not zones:
        return None
    land = [zone for zone, threat in zones.items() if threat == "land"]
    marine = [zone for zone, threat in zones.items() if threat == "marine"]
    return Picture(zones=land, severity=SEVERE, others=[Picture(zones=marine, severity=MODERATE)])


def picture_of(change: Change, bulletin: Bulletin, view: View, words: Words) -> Picture | None:
    """Returns the map for a bulletin, if there is anything to draw."""
    if words.zones:
        return zone_picture(words.zones)
    has_shape = bulletin.polygons or bulletin.circles or (bulletin.point and change.affected)
    if view.over or not has_shape:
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
    """Fills in the placeholders in one pass, so that braces in a value stay text."""
    return PLACEHOLDER.sub(lambda match: str(values.get(match[1]) or "?"), template)


def reword(notice: Notice, name: str, wording: Wording, bulletin: Bulletin, contact: Contact, zone: ZoneInfo) -> Notice:
    """Returns the same news in a form of its own, such as a media release."""
    is_public = name in _PUBLIC_WORDINGS or contact.role == "broadcaster"
    text = _text_to_quote(notice, bulletin, is_public=is_public)
    values = _placeholder_values(notice, bulletin, contact, zone) | {"text": text}
    changed: dict[str, object] = {
        "title": one_line(fill(wording.title, values)),
        "sections": [Section(text=fill(wording.text, values))],
        # A wording's cancellation shares the first word of its name, and so overtakes it.
        "topic": f"{notice.topic}:{name.partition('-')[0]}",
        "own_form": True,
        "orders": [],
        "facts": notice.facts | {"wording": name},
        "chat_characters": 3000,
    }
    changed |= dict.fromkeys(("tag", "lead", "where", "action", "summary", "figures", "passage", "passage_heading"), "")
    if notice.facts.get("late"):  # in any form, old news must not pass for new
        changed["tag"] = "LATE"
    if notice.passage and not wording.short and "text" in PLACEHOLDER.findall(wording.text):
        changed["passage"] = text  # for when it has to go by SMS or as a call
    if wording.short or notice.orders:
        changed["orders"] = [one_line(fill(wording.short, values))]
        changed["when"] = ""
    return notice.model_copy(update=changed)


def _text_to_quote(notice: Notice, bulletin: Bulletin, *, is_public: bool) -> str:
    """Returns what `{text}` stands for in a wording."""
    if not notice.orders:
        return bulletin.text
    public_text = particulars(bulletin).public_text if is_public else ""
    return public_text or with_instruction(bulletin.text, bulletin.instruction)


def _placeholder_values(notice: Notice, bulletin: Bulletin, contact: Contact, zone: ZoneInfo) -> dict[str, object]:
    magnitude = bulletin.number("magnitude")
    size = f"M{magnitude:.1f}" if magnitude else ""
    contact_values = {f"contact.{column}": value for column, value in contact.extra.items()}
    return {
        **notice.facts,
        **contact_values,
        "headline": bulletin.headline,
        "agency": bulletin.agency,
        "area": bulletin.area.removeprefix(f"{size}, "),
        "when": show(bulletin.onset or bulletin.issued, zone),
        "size": size,
    }
