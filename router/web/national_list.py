"""The list of national messages, and the form that starts a draft."""

from dataclasses import dataclass
from datetime import datetime

from fastapi import Request, Response
from starlette.datastructures import FormData

from router.desk import Desk
from router.hazards.national import words
from router.national import drafts, sequence, starting, zoning
from router.store import drafts as stored
from router.store import web_pages
from router.store.tables import Account, Draft
from router.web import draft_buttons, time_fields
from router.web.access import Form
from router.web.pages import page
from router.words import listing

_MOST_ISSUED = 20
_MOST_DISCARDED = 5
_TIMES = ("onset", "until", "next_update")


@dataclass(frozen=True)
class Row:
    """A draft or a message, with what tells it from another of the same title."""

    draft: Draft
    where: str
    authors: str
    seal: str
    buttons: set[draft_buttons.Button]


def _row(desk: Desk, draft: Draft, account: Account) -> Row:
    return Row(
        draft=draft,
        where=_where(desk, draft),
        authors=listing(drafts.name_of(desk, author) for author in draft.authors) or "the router",
        seal=drafts.seal(draft),
        buttons=draft_buttons.offered(desk, draft, account),
    )


def _where(desk: Desk, draft: Draft) -> str:
    atlas = desk.book.atlas
    reach = sequence.reach_of(desk, draft)
    parts = []
    for threat, label in words.LABELS.items():
        zones = [zone for zone, level in reach.zones.items() if level == threat]
        if len(zones) == len(atlas.coast.zones):
            parts.append(f"{label}: all coasts.")
        elif zones:
            parts.append(f"{label}: {words.by_group(zones, atlas)}.")
    return " ".join(parts) or f"For {listing(map(atlas.title, reach.groups)) or 'the whole country'}."


def show(request: Request, desk: Desk, problem: str = "", typed: Form | None = None) -> Response:
    """Renders the list. After a refusal, `typed` is the form that was refused."""
    account = request.state.account
    typed = typed or Form(FormData())
    in_force = sequence.in_force(desk)
    discarded = stored.lately_discarded(desk.session, _MOST_DISCARDED)
    return page(
        request,
        "national.html",
        400 if problem else 200,
        title="National messages",
        types=desk.book.national.message,
        in_force=[_row(desk, message, account) for message in reversed(in_force)],
        pending=[_row(desk, draft, account) for draft in drafts.pending(desk)],
        discarded=[_row(desk, draft, account) for draft in discarded],
        issued=web_pages.latest_issued(desk.session, _MOST_ISSUED),
        in_force_ids=[message.id for message in in_force],
        numbered=drafts.numbered,
        may_draft=account.role in draft_buttons.DRAFTERS,
        problem=problem,
        typed=typed,
        times={name: time_fields.typed(typed, name, desk.settings.site.zone) for name in _TIMES},
        happens_twice=time_fields.happens_twice,
        sms_limit=words.WHOLE_IN_SHORT_FORMS,
    )


def start(desk: Desk, account: Account, form: Form) -> Draft:
    """Starts the draft that the form describes."""
    zone = desk.settings.site.zone

    def time_of(name: str) -> datetime | None:
        return time_fields.parsed(time_fields.typed(form, name, zone), zone)

    ticked = zoning.groups_named(desk, ",".join(form.many("group")))
    return starting.start(
        desk,
        form.text("type"),
        account.contact,
        hazard=form.text("hazard"),
        details=form.text("details"),
        follows=form.number("follows"),
        separate=form.text("follows") == "separate",
        exercise=bool(form.text("exercise")),
        onset=time_of("onset"),
        until=time_of("until"),
        next_update=time_of("next_update"),
        groups=ticked or None,  # with none ticked, it keeps those of the message that it follows
        from_status=True,
    )
