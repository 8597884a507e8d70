"""What a duty officer does when the router cannot decide: place, forward, resend, test."""

from sqlmodel import col, select

from router.bulletin import Bulletin
from router.desk import Desk, Letter
from router.duty import asks, in_force
from router.errors import Refused
from router.hazards.change import Change
from router.hazards.registry import hazard_of
from router.messages.notice import Notice, Question, Section
from router.people.contacts import Contact
from router.pipeline.dispatch import deliver
from router.pipeline.intake import ingest
from router.rules.decide import decide
from router.rules.matching import complete_facts
from router.rules.model import Rule
from router.store.tables import Delivery, Document, IncidentRow, Issue


def issues(desk: Desk, incident: int, most: int = 1) -> list[tuple[Issue, Change]]:
    """Newest first."""
    found = select(Issue).where(Issue.incident == incident).order_by(col(Issue.id).desc()).limit(most)
    return [(issue, Change.model_validate_json(issue.change)) for issue in desk.session.exec(found)]


def _in_force(desk: Desk, incident: int) -> list[Change]:
    if not (changes := in_force.as_it_stands(desk, incident)):
        raise Refused("That has been deleted or has ended, so it cannot be passed on.")
    if hazard_of(changes[0]).by_authority:
        raise Refused("A national message goes only where its authorisation sent it.")
    return changes


def place(desk: Desk, incident: IncidentRow, groups: list[str], by: str) -> None:
    """Weather goes through the rules again for those Groups. What the rules do not know is simply passed on."""
    try:
        chosen = [desk.book.atlas.group(group) for group in groups]
    except ValueError as error:
        raise Refused(str(error)) from None
    if not chosen:
        raise Refused("Choose at least one Group.")
    changes = _in_force(desk, incident.id)
    change = next((each for each in changes if not each.affected), changes[0])
    bulletin = change.bulletins[0]
    desk.log("placed", ", ".join(map(desk.book.atlas.title, chosen)), incident=incident.id, who=by)
    if hazard_of(change).can_place(bulletin):
        placed = {"placed_in": [*bulletin.placed_in, *chosen], "raw": _raw(desk, incident.id, bulletin)}
        ingest(desk, incident.source, [bulletin.model_copy(update=placed)], can_be_late=False)
    else:
        seen = {view.group: view for view in change.views if not view.area}
        change.views = [seen.get(group, change.views[0]).model_copy(update={"group": group}) for group in chosen]
        _pass_on(desk, change, "cdem-group", by)


def send_to_all(desk: Desk, incident: IncidentRow, by: str) -> None:
    """For an eruption that seems imminent (Guide 19.4.2). It is the agency's bulletin, not a national message."""
    changes = _in_force(desk, incident.id)
    desk.log("sent to all agencies", incident.title, incident=incident.id, who=by)
    _pass_on(desk, max(changes, key=lambda change: not _is_barred(desk, change)), "everyone", by)


def _is_barred(desk: Desk, change: Change) -> bool:
    """A quake and PTWC's messages share an incident, and only the first is for agencies."""
    facts = in_force.notice_of(desk, change).facts | {"unplaced": False}
    return desk.book.forbids(facts, frozenset({"cdem-group"}), "email") is not None


def _raw(desk: Desk, incident: int, bulletin: Bulletin) -> bytes:
    documents = desk.session.exec(
        select(Document).where(Document.incident == incident).order_by(col(Document.received).desc())
    )
    return next((d.raw for d in documents if Bulletin.model_validate_json(d.bulletin).id == bulletin.id), b"")


def _pass_on(desk: Desk, change: Change, tell: str, by: str) -> None:
    bulletin = change.bulletins[0].model_copy(update={"raw": _raw(desk, change.incident, change.bulletins[0])})
    change.bulletins, change.views = [bulletin], [view for view in change.views if not (view.edge or view.area)]
    for view in change.views:
        view.districts = None
        view.lead, view.facts = "The duty officer has passed this on.", view.facts | {"unplaced": False}
    complete_facts(change, desk.book, desk.now, can_be_late=False)
    when = [{"status": bulletin.status}]
    rule = Rule(
        name="by hand", why=f"{by} chose to.", when=when, tell=[tell], by=["email", "sms", "chat"], priority="high"
    )
    only_this = desk.book.with_rules([rule])  # the prohibitions stay
    decision = decide(change, only_this, desk.directory, {})
    if not any(telling.channels and telling.contact.role != "duty-officer" for telling in decision.tellings):
        raise Refused("There is nobody whom the rules allow this to be sent to.")
    deliver(desk, change, decision)


def resend(desk: Desk, delivery: Delivery, by: str) -> None:
    contact, notice = desk.book.contacts.get(delivery.contact), desk.notice(delivery.notice)
    later = select(Delivery.notice).where(
        Delivery.contact == delivery.contact,
        Delivery.at > delivery.at,
        Delivery.incident == delivery.incident,
        Delivery.topic == delivery.topic,
    )
    if delivery.topic and any(desk.notice(n).touches(delivery.scope.split()) for n in desk.session.exec(later).all()):
        raise Refused("A later message has overtaken that one. Resend the later one.")
    if notice.stale_at and notice.stale_at <= desk.now:
        raise Refused("That has expired.")
    if not contact or not desk.usable(contact, notice, [delivery.channel]):
        raise Refused(f"{delivery.contact} can no longer be sent this by {delivery.channel}.")
    own = next((a for a in asks.waiting(desk, delivery.incident or 0) if a.contact == contact.id), None)
    question = Question(own.code, own.token, own.kind) if own else None
    desk.letters.append(Letter(contact, delivery.channel, notice, "resent by hand", "high", "bulletin", question))
    desk.log("resent", f"To {contact.name} by {delivery.channel}.", incident=delivery.incident, who=by)


def send_test(desk: Desk, contact: Contact, by: str) -> list[str]:
    """By every channel that they have. Returns which those are."""
    text = f"{by} is checking that messages reach you. No action is needed."
    notice = Notice(title="Test of your contact details", sections=[Section(text=text)], action=text, status="test")
    notice.facts = {"product": "contact-test"}
    channels = desk.usable(contact, notice, contact.addresses)
    if not channels:
        raise Refused(f"{contact.name} has no address on a channel that is switched on.")
    if not desk.first_time(f"contact-test:{contact.id}:{desk.now:%F %H:%M}"):
        raise Refused(f"{contact.name} was sent a test within this minute.")
    desk.letters += [Letter(contact, channel, notice, "contact test") for channel in channels]
    desk.log("contact test", contact.name, who=by)
    return channels
