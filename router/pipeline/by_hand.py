"""What a duty officer does when the router cannot decide: place, forward, resend, test."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, func, select

from router.bulletin import Bulletin, digest
from router.desk import Desk, Letter, addressing, in_force
from router.errors import Refused
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.listening import bulletins
from router.messages.notice import Notice, Question, Section
from router.people.contacts import Contact
from router.pipeline.dispatch import deliver
from router.pipeline.intake import ingest
from router.questions import asks
from router.rules.decide import decide
from router.rules.matching import complete_facts
from router.rules.model import Rule
from router.sources.originals import readable
from router.store.tables import Delivery, Document, IncidentRow, Issue
from router.words import one_line, shorten

_RESENT = "resent by hand"
_LONGEST_REMARK = 140
_DOUBLE_PRESS = timedelta(minutes=1)


def issues(desk: Desk, incident: int, most: int = 1) -> list[tuple[Issue, Change]]:
    """Newest first."""
    found = select(Issue).where(Issue.incident == incident).order_by(col(Issue.id).desc()).limit(most)
    return [(issue, Change.model_validate_json(issue.change)) for issue in desk.session.exec(found)]


def version_of(desk: Desk, incident: int) -> int:
    """Of its latest issue, for a button to name."""
    return desk.session.exec(select(func.max(Issue.id)).where(Issue.incident == incident)).one() or 0


def require_passable(desk: Desk, incident: int) -> list[Change]:
    """Returns what is in force of it."""
    if not (changes := in_force.as_it_stands(desk, incident)):
        raise Refused("That has been deleted or has ended, so it cannot be passed on.")
    if hazard_of(changes[0]).by_authority:
        raise Refused("A national message goes only where its authorisation sent it.")
    return changes


def place(desk: Desk, incident: IncidentRow, groups: list[str], by: str, words: str = "") -> None:
    """Weather goes through the rules again for those Groups. What the rules do not know is simply passed on."""
    try:
        chosen = [desk.book.atlas.group(group) for group in groups]
    except ValueError as error:
        raise Refused(str(error)) from None
    if not chosen:
        raise Refused("Choose at least one Group.")
    changes = require_passable(desk, incident.id)
    change = next((each for each in changes if not each.affected), changes[0])
    bulletin, names = change.bulletins[0], ", ".join(map(desk.book.atlas.title, chosen))
    desk.log("placed", f"{names}. {words}" if words else names, incident=incident.id, who=by)
    if hazard_of(change).can_place(bulletin):
        placed = {"placed_in": [*bulletin.placed_in, *chosen], "raw": _raw(desk, incident.id, bulletin)}
        ingest(desk, incident.source, [bulletin.model_copy(update=placed)], can_be_late=False)
    else:
        sending = f"placed:{incident.id}:{version_of(desk, incident.id)}:{digest(words)}"
        untold = [group for group in chosen if desk.first_time(f"{sending}:{group}")]
        seen = {view.group: view for view in change.views if not view.area}
        change.views = [seen.get(group, change.views[0]).model_copy(update={"group": group}) for group in untold]
        if untold:
            _pass_on(desk, change, "cdem-group", by, words)
    bulletins.passed_on_by_hand(desk, incident.id, by, f"Passed on to {names}. {words}")


def send_to_all(desk: Desk, incident: IncidentRow, by: str, words: str = "", seen: int | None = None) -> str:
    """For an eruption that seems imminent (Guide 19.4.2). It is the agency's bulletin, not a national message.

    Each issue goes once. `seen` is the version that whoever confirmed it had read.
    """
    changes, version = require_passable(desk, incident.id), version_of(desk, incident.id)
    if seen is not None and seen != version:
        raise Refused(f"Nothing was sent, because it has changed since you read it. It is now: {incident.title}")
    if not desk.first_time(f"to-all:{incident.id}:{version}:{changes[0].bulletins[0].id}"):
        return "That had already been sent to all agencies, so it has not gone again."
    desk.log("sent to all agencies", f"{incident.title} {words}", incident=incident.id, who=by)
    _pass_on(desk, max(changes, key=lambda change: not _is_barred(desk, change)), "everyone", by, words)
    bulletins.passed_on_by_hand(desk, incident.id, by, f"Sent to all agencies. {words}")
    return "It is on its way to all agencies."


def _is_barred(desk: Desk, change: Change) -> bool:
    """A quake and PTWC's messages share an incident, and only the first is for agencies."""
    facts = in_force.notice_of(desk, change).facts | {"unplaced": False}
    return desk.book.forbids(facts, frozenset({"cdem-group"}), "email") is not None


def _raw(desk: Desk, incident: int, bulletin: Bulletin) -> bytes:
    documents = desk.session.exec(
        select(Document).where(Document.incident == incident).order_by(col(Document.received).desc())
    )
    return next((d.raw for d in documents if Bulletin.model_validate_json(d.bulletin).id == bulletin.id), b"")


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
    bulletin = change.bulletins[0].model_copy(update={"raw": _raw(desk, change.incident, change.bulletins[0])})
    if bulletin.id.startswith("unreadable:"):
        bulletin = _for_others_to_read(bulletin, words)
    elif bulletin.product == "unknown":
        bulletin = bulletin.model_copy(update={"caution": ""})  # which was for the duty officer
    change.bulletins, change.views = [bulletin], [view for view in change.views if not (view.edge or view.area)]
    for view in change.views:
        view.districts = None
        view.lead, view.facts = "The duty officer has passed this on.", view.facts | {"unplaced": False}
    complete_facts(change, desk.book, desk.now, can_be_late=False)
    when = [{"status": bulletin.status}]
    if len(words) > _LONGEST_REMARK:
        raise Refused(f"Your words must fit in an SMS: at most {_LONGEST_REMARK} characters. They have {len(words)}.")
    ways = ["email", "sms", "chat"]
    rule = Rule(name="by hand", why=f"{by} chose to.", when=when, tell=[tell], by=ways, priority="high", say=words)
    only_this = desk.book.with_rules([rule])  # the prohibitions stay
    decision = decide(change, only_this, desk.directory, {})
    if not any(recipient.channels and recipient.contact.role != "duty-officer" for recipient in decision.recipients):
        raise Refused("There is nobody whom the rules allow this to be sent to.")
    deliver(desk, change, decision)


def _sent_since(desk: Desk, delivery: Delivery) -> Sequence[Delivery]:
    """To the same contact, on the same topic."""
    later = select(Delivery).where(
        Delivery.contact == delivery.contact,
        Delivery.at >= delivery.at,
        col(Delivery.id) > (delivery.id or 0),
        Delivery.incident == delivery.incident,
        Delivery.topic == delivery.topic,
    )
    return desk.session.exec(later).all()


def _overtakes(desk: Desk, later: Delivery, earlier: Delivery) -> bool:
    """A copy of the same news does not, whether it was resent or went by another channel."""
    if not earlier.topic or later.at == earlier.at or later.rule == _RESENT:
        return False
    return desk.notices.get(later.notice).touches(earlier.scope.split())


def _is_second_press(desk: Desk, later: Delivery, earlier: Delivery, seen: int | None) -> bool:
    if (later.rule, later.notice, later.channel) != (_RESENT, earlier.notice, earlier.channel):
        return False
    return desk.now - later.at < _DOUBLE_PRESS if seen is None else (later.id or 0) > seen


def resend(desk: Desk, delivery: Delivery, by: str, seen: int | None = None) -> bool:
    """`seen` is the last delivery that the page showed. Returns False if it has been resent since."""
    contact, notice = desk.book.contacts.get(delivery.contact), desk.notices.get(delivery.notice)
    since = _sent_since(desk, delivery)
    if any(_is_second_press(desk, later, delivery, seen) for later in since):
        return False
    if any(_overtakes(desk, later, delivery) for later in since):
        raise Refused("A later message has overtaken that one. Resend the later one.")
    if notice.stale_at and notice.stale_at <= desk.now:
        raise Refused("That has expired.")
    if not contact or not addressing.usable(desk, contact, notice, [delivery.channel]):
        raise Refused(f"{delivery.contact} can no longer be sent this by {delivery.channel}.")
    own = next((a for a in asks.waiting(desk, delivery.incident or 0) if a.contact == contact.id), None)
    question = Question(own.code, own.token, own.kind) if own else None
    desk.letters.append(Letter(contact, delivery.channel, notice, _RESENT, "high", "bulletin", question))
    desk.log("resent", f"To {contact.name} by {delivery.channel}.", incident=delivery.incident, who=by)
    return True


def send_test(desk: Desk, contact: Contact, by: str) -> list[str]:
    """By every channel that they have. Returns which those are."""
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
