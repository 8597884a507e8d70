"""What a duty officer does when the router cannot decide: place, forward, resend, test."""

from datetime import timedelta

from router.bulletin import Bulletin, digest
from router.desk import Desk, Letter, addressing, in_force
from router.errors import Refused
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.listening import bulletins
from router.messages.notice import Notice, Question, Section
from router.people.contacts import Contact
from router.pipeline.delivering import deliver
from router.pipeline.intake import ingest
from router.questions import asks
from router.rules.decide import decide
from router.rules.matching import complete_facts
from router.rules.model import Rule
from router.sources.originals import readable
from router.store import incidents, sent
from router.store.tables import Delivery, IncidentRow, Issue
from router.words import one_line, shorten

_RESENT = "resent by hand"
_LONGEST_REMARK = 140
_DOUBLE_PRESS = timedelta(minutes=1)


def issues(desk: Desk, incident: int, most: int = 1) -> list[tuple[Issue, Change]]:
    """Returns an incident's latest issues, newest first, each with its change."""
    latest = incidents.latest_issues(desk.session, incident, most)
    return [(issue, Change.model_validate_json(issue.change)) for issue in latest]


def version_of(desk: Desk, incident: int) -> int:
    """Returns the id of an incident's latest issue, for a button to name."""
    return incidents.last_issue_id(desk.session, incident)


def require_passable(desk: Desk, incident: int) -> list[Change]:
    """Returns what is in force of an incident, or refuses if that may not be passed on by hand."""
    changes = in_force.as_it_stands(desk, incident)
    if not changes:
        raise Refused("That has been deleted or has ended, so it cannot be passed on.")
    if hazard_of(changes[0]).by_authority:
        raise Refused("A national message goes only where its authorisation sent it.")
    return changes


def place(desk: Desk, incident: IncidentRow, groups: list[str], by: str, words: str = "") -> None:
    """Weather goes through the rules again for those Groups. What the rules do not know is simply passed on."""
    chosen = _known_groups(desk, groups)
    changes = require_passable(desk, incident.id)
    unplaced = [change for change in changes if not change.affected]
    change = (unplaced or changes)[0]
    bulletin = change.bulletins[0]

    names = ", ".join(desk.book.atlas.title(group) for group in chosen)
    desk.log("placed", f"{names}. {words}" if words else names, incident=incident.id, who=by)
    if hazard_of(change).can_place(bulletin):
        placed = {"placed_in": [*bulletin.placed_in, *chosen], "raw": _raw(desk, incident.id, bulletin)}
        ingest(desk, incident.source, [bulletin.model_copy(update=placed)], can_be_late=False)
    else:
        _pass_on_to_groups(desk, incident.id, change, chosen, by, words)
    bulletins.passed_on_by_hand(desk, incident.id, by, f"Passed on to {names}. {words}")


def _known_groups(desk: Desk, names: list[str]) -> list[str]:
    if not names:
        raise Refused("Choose at least one Group.")
    try:
        return [desk.book.atlas.group(name) for name in names]
    except ValueError as error:
        raise Refused(str(error)) from None


def _pass_on_to_groups(desk: Desk, incident: int, change: Change, groups: list[str], by: str, words: str) -> None:
    """The same issue with the same words goes to each Group only once."""
    sending = f"placed:{incident}:{version_of(desk, incident)}:{digest(words)}"
    own_views = {view.group: view for view in change.views if not view.area}
    views = []
    for group in groups:
        if desk.first_time(f"{sending}:{group}"):
            view = own_views.get(group, change.views[0])
            views.append(view.model_copy(update={"group": group}))
    if views:
        change.views = views
        _pass_on(desk, change, "cdem-group", by, words)


def send_to_all(desk: Desk, incident: IncidentRow, by: str, words: str = "", seen: int | None = None) -> str:
    """Sends the agency's own bulletin to all, as for an eruption that seems imminent (Guide 19.4.2).

    Each issue goes once. `seen` is the version that whoever confirmed it had read.
    """
    changes = require_passable(desk, incident.id)
    version = version_of(desk, incident.id)
    if seen is not None and seen != version:
        raise Refused(f"Nothing was sent, because it has changed since you read it. It is now: {incident.title}")
    if not desk.first_time(f"to-all:{incident.id}:{version}:{changes[0].bulletins[0].id}"):
        return "That had already been sent to all agencies, so it has not gone again."
    desk.log("sent to all agencies", f"{incident.title} {words}", incident=incident.id, who=by)
    allowed = [change for change in changes if not _is_barred(desk, change)]
    _pass_on(desk, (allowed or changes)[0], "everyone", by, words)
    bulletins.passed_on_by_hand(desk, incident.id, by, f"Sent to all agencies. {words}")
    return "It is on its way to all agencies."


def _is_barred(desk: Desk, change: Change) -> bool:
    """A quake and PTWC's messages share an incident, and only the first is for agencies."""
    facts = in_force.notice_of(desk, change).facts | {"unplaced": False}
    return desk.book.forbids(facts, frozenset({"cdem-group"}), "email") is not None


def _raw(desk: Desk, incident: int, bulletin: Bulletin) -> bytes:
    for document in incidents.documents_of(desk.session, incident):
        if Bulletin.model_validate_json(document.bulletin).id == bulletin.id:
            return document.raw
    return b""


def _for_others_to_read(bulletin: Bulletin, words: str) -> Bulletin:
    """What the duty officer was told of an unreadable document would tell anybody else nothing."""
    text = readable(bulletin.raw)
    opening = f'It begins: "{shorten(one_line(text), 160)}"' if text else "Ring the duty officer about it."
    changes = {
        "headline": f"The duty officer has passed on a document from {bulletin.agency}",
        "text": f"The router could not read it, so it is given as it came.\n\n{shorten(text, 5000)}",
        "instruction": one_line(words) or opening,
    }
    return bulletin.model_copy(update=changes)


def _pass_on(desk: Desk, change: Change, tell: str, by: str, words: str) -> None:
    if len(words) > _LONGEST_REMARK:
        raise Refused(f"Your words must fit in an SMS: at most {_LONGEST_REMARK} characters. They have {len(words)}.")
    _mark_as_passed_on(desk, change, words)
    rule = Rule(
        name="by hand",
        why=f"{by} chose to.",
        when=[{"status": change.bulletins[0].status}],
        tell=[tell],
        by=["email", "sms", "chat"],
        priority="high",
        say=words,
    )
    only_this_rule = desk.book.with_rules([rule])  # the prohibitions stay
    decision = decide(change, only_this_rule, desk.directory, {})
    if not any(recipient.channels and recipient.contact.role != "duty-officer" for recipient in decision.recipients):
        raise Refused("There is nobody whom the rules allow this to be sent to.")
    deliver(desk, change, decision)


def _mark_as_passed_on(desk: Desk, change: Change, words: str) -> None:
    """Rewords a change for its new readers, and keeps only its views of whole Groups."""
    bulletin = change.bulletins[0]
    bulletin = bulletin.model_copy(update={"raw": _raw(desk, change.incident, bulletin)})
    if bulletin.is_unreadable:
        bulletin = _for_others_to_read(bulletin, words)
    elif bulletin.product == "unknown":
        bulletin = bulletin.model_copy(update={"caution": ""})  # which was for the duty officer
    change.bulletins = [bulletin]

    change.views = [view for view in change.views if not (view.edge or view.area)]
    for view in change.views:
        view.districts = None
        view.lead = "The duty officer has passed this on."
        view.facts = view.facts | {"unplaced": False, "wakes_by": None}
    complete_facts(change, desk.book, desk.now, can_be_late=False)


def _overtakes(desk: Desk, later: Delivery, earlier: Delivery) -> bool:
    """A copy of the same news overtakes nothing, whether it was resent or went by another channel."""
    if not earlier.topic or later.at == earlier.at or later.rule == _RESENT:
        return False
    return desk.notices.get(later.notice).touches(earlier.scope.split())


def _is_second_press(desk: Desk, later: Delivery, earlier: Delivery, seen: int | None) -> bool:
    if (later.rule, later.notice, later.channel) != (_RESENT, earlier.notice, earlier.channel):
        return False
    if seen is None:
        return desk.now - later.at < _DOUBLE_PRESS
    return (later.id or 0) > seen


def resend(desk: Desk, delivery: Delivery, by: str, seen: int | None = None) -> bool:
    """Returns False, and sends nothing, if it has been resent since `seen`, the last delivery on the page."""
    contact = desk.book.contacts.get(delivery.contact)
    notice = desk.notices.get(delivery.notice)
    since = sent.deliveries_after(desk.session, delivery)
    if any(_is_second_press(desk, later, delivery, seen) for later in since):
        return False
    if any(_overtakes(desk, later, delivery) for later in since):
        raise Refused("A later message has overtaken that one. Resend the later one.")
    if notice.stale_at and notice.stale_at <= desk.now:
        raise Refused("That has expired.")
    if not contact or not addressing.usable(desk, contact, notice, [delivery.channel]):
        raise Refused(f"{delivery.contact} can no longer be sent this by {delivery.channel}.")
    question = _open_question(desk, delivery)
    desk.letters.append(Letter(contact, delivery.channel, notice, _RESENT, "high", "bulletin", question))
    desk.log("resent", f"To {contact.name} by {delivery.channel}.", incident=delivery.incident, who=by)
    return True


def _open_question(desk: Desk, delivery: Delivery) -> Question | None:
    for ask in asks.waiting(desk, delivery.incident or 0):
        if ask.contact == delivery.contact:
            return Question(ask.code, ask.token, ask.kind)
    return None


def send_test(desk: Desk, contact: Contact, by: str) -> list[str]:
    """Sends a test by every channel that the contact has. Returns which those are."""
    text = f"{by} is checking that messages reach you. No action is needed."
    notice = Notice(title="Test of your contact details", sections=[Section(text=text)], action=text, status="test")
    notice.facts = {"product": "contact-test"}
    channels = addressing.usable(desk, contact, notice, contact.addresses)
    if not channels:
        raise Refused(f"{contact.name} has no address on a channel that is switched on.")
    if not desk.first_time(f"contact-test:{contact.id}:{desk.now:%F %H:%M}"):
        raise Refused(f"{contact.name} was sent a test within this minute.")
    desk.letters += [Letter(contact, channel, notice, "contact test") for channel in channels]
    desk.log("contact test", contact.name, who=by)
    return channels
