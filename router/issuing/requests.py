"""Putting a draft before the controllers, and phoning them until one responds."""

from router.desk import Desk, addressing, troubles
from router.hazards.change import SEVERE
from router.hazards.national import words
from router.issuing import forms
from router.messages.briefing import Briefing
from router.messages.compose import zone_picture
from router.messages.forms import chat_text
from router.messages.notice import Notice, Section
from router.national import drafts, obstacles, partial, reading, review, sequence
from router.national.text import exact_text
from router.people.contacts import Contact
from router.store import rows
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import listing

_CALLS = "controllers"  # the timer
_ONE_CHAT_MESSAGE = 3900  # of the 4,096 that Telegram takes, in its own units


def put(desk: Desk, draft: Draft) -> None:
    """Sends each controller a draft that has just been submitted, and sees that they are being phoned."""
    _show_to_controllers(desk, draft)
    key = _round_of(draft)
    running = desk.timers.get(_CALLS, key)
    if running and len(_waiting(desk, key)) > 1:  # one of them was phoned just now, over this same event
        people = drafts.controllers(desk, draft)
        _send(desk, people[(running.data["turn"] - 1) % len(people)], draft, ["sms"])
    else:
        call_controller(desk, key, 0)


def put_again(desk: Desk, key: str) -> None:
    """Shows the controllers a submitted draft whose facts have changed."""
    draft = rows.find(desk.session, Draft, int(key))
    if draft and draft.state is DraftState.SUBMITTED:
        _show_to_controllers(desk, draft)


def _show_to_controllers(desk: Desk, draft: Draft) -> None:
    notice = request(desk, draft)
    for controller in drafts.controllers(desk, draft):
        addressing.send(desk, controller, notice, ["email", "chat"], "authorisation", "urgent", kind="request")


def _send(desk: Desk, controller: Contact, draft: Draft, ways: list[str]) -> None:
    addressing.send(desk, controller, request(desk, draft), ways, "authorisation", "urgent", kind="request")


def request(desk: Desk, draft: Draft) -> Notice:
    """Returns what a controller is sent."""
    outgoing = partial.as_issued(desk, draft)
    reach = sequence.reach_of(desk, outgoing)
    where = words.where(reach, list(desk.book.atlas.coast.zones), desk.book.atlas)
    cautions = reading.cautions(desk, draft)
    summary = cautions.caveat or cautions.elapsed
    its_forms = forms.forms_of(desk, draft)
    count = len(forms.reached(its_forms))
    authors = listing(drafts.name_of(desk, author) for author in draft.authors)
    notice = Notice(
        title=draft.title,
        tag="NOT YET ISSUED, FOR YOUR AUTHORISATION",
        lead=f"Draft {draft.id}, from {authors}, would go to {count} recipients.",
        summary=summary,
        where=_where(desk, draft) or where[:1].upper() + where[1:],
        remarks=[caution for caution in cautions.in_order() if caution != summary],
        page=f"/national/{draft.id}",
        picture=zone_picture(reach.zones),
        chat_characters=obstacles.LONGEST + 400,
        action=f"Read draft {draft.id} in the console or in Telegram, and authorise or return it.",
        sections=[Section(text=exact_text(desk, outgoing)), *_short_forms(its_forms)],
        status=draft.status,
        severity=SEVERE,
        facts=drafts.facts_of(desk, draft),
        buttons=buttons(draft, count),
    )
    if not _fits_in_a_chat(notice):  # nobody may authorise from a message that is cut short
        notice.buttons = [(f"Read all of draft {draft.id}", f"draft {draft.id}")]
    return notice


def _fits_in_a_chat(notice: Notice) -> bool:
    is_text_whole = len(notice.sections[0].text) <= notice.chat_characters
    whole = f"{notice.headline}\n{chat_text(Briefing([notice]))}"
    return is_text_whole and len(whole.encode("utf-16-le")) // 2 <= _ONE_CHAT_MESSAGE


def _short_forms(its_forms: list[forms.Form]) -> list[Section]:
    """Returns the first SMS and the first call, for the email. The draft's page and the bot have all the rest."""
    sections = []
    for channel in ("sms", "voice"):
        first = next((form for form in its_forms if form.channel == channel), None)
        if first:
            sections.append(Section(heading=first.heading, text=first.text))
    return sections


def _where(desk: Desk, draft: Draft) -> str:
    """Names the Groups that the drafter chose, which for a cancellation are not those that it goes on standing for."""
    groups = draft.reach.get("groups", [])
    return f"For {listing(map(desk.book.atlas.title, groups))}" if groups else ""


def buttons(draft: Draft, recipients: int) -> list[tuple[str, str]]:
    sealed = f"{draft.id} {drafts.seal(draft)}"
    return [
        (f"Authorise: send to {recipients}", f"authorise {sealed}"),
        ("Return", f"return {sealed}"),
        ("Every form, as it will go", f"forms {draft.id}"),
    ]


def _round_of(draft: Draft) -> str:
    """Returns the key that one event's drafts share, so that one call does for them all."""
    return f"event {draft.event}" if draft.event else str(draft.id)


def _waiting(desk: Desk, key: str) -> list[Draft]:
    """Returns a round's drafts, oldest first. A release gave each draft a round of its own."""
    submitted = [draft for draft in reversed(drafts.pending(desk)) if draft.state is DraftState.SUBMITTED]
    return [draft for draft in submitted if key in (_round_of(draft), str(draft.id))]


def call_controller(desk: Desk, key: str, turn: int, recipients: int = 0) -> None:
    """Phones the next controller in turn. `recipients` is only in the timers that a release set."""
    for draft in _waiting(desk, key):
        review.review(desk, draft)  # time alone may have overtaken it
    waiting = _waiting(desk, key)
    people = {person.id: person for draft in waiting for person in drafts.controllers(desk, draft)}
    if not people:
        return

    controller = list(people.values())[turn % len(people)]
    ways = ["voice", "sms"] if turn < len(people) else ["voice"]
    for draft in waiting:
        if controller in drafts.controllers(desk, draft):
            _send(desk, controller, draft, ways)
    if turn == len(people):
        title = f"No controller has responded to draft {listing(str(draft.id) for draft in waiting)}"
        troubles.tell_duty_officer(desk, title, "They are still being phoned.", also_by=["sms"])
    desk.timers.set(_CALLS, key, desk.now + desk.book.national.call_controllers_every, turn=turn + 1)
