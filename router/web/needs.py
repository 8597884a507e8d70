"""A need's page and its buttons, the duty log, and recording what a Group has said."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from router.desk import Desk
from router.errors import Refused
from router.listening import actions, answering, bulletins, needs, wording
from router.listening.actions import Act
from router.listening.replies import reply_to
from router.office import Office
from router.store import duty_log, web_pages
from router.store import needs as stored
from router.store.database import DatabaseDown
from router.store.states import NeedKind, Way
from router.store.tables import Account, Need
from router.vocabulary import ROLES
from router.web.access import DESK, AtTheDesk, CheckedForm, Form, Number, SignedIn, TheOffice, speaker_of
from router.web.attention import card_of
from router.web.pages import page, redirect

routes = APIRouter()
_LOG_PAGE = 200
_SHOWN_IN_PLACE = ("image/jpeg", "image/png", "image/gif", "image/webp")


def _act(account: Account, form: Form) -> Act:
    return Act(speaker_of(account), Way.CONSOLE, form.number("seen"))


def _may_open(account: Account, group: str) -> bool:
    """Files and unverified documents are for the duty desk, and for the Group that they came from."""
    return account.role in DESK or bool(group and account.group == group)


def _need_page(
    request: Request, desk: Desk, number: int, typed: Form | None = None, status: int = 200, **more: object
) -> Response:
    need = needs.get(desk, number)
    entries = duty_log.of_need(desk.session, need.id)
    may_open = _may_open(request.state.account, need.group)
    context = {
        "title": f"Need {need.id}: {need.title}",
        "card": card_of(desk, need),
        "entries": entries,
        "files": duty_log.attachments_of(desk.session, [entry.id for entry in entries]) if may_open else [],
        "pictures": _SHOWN_IN_PLACE,
        "original": bulletins.original_text(desk, need) if may_open else "",
        "advice": wording.advice(desk, need),
        "can_write_back": actions.can_write_back(desk, need),
        "roles": [role for role in ROLES if any(each.role == role for each in desk.book.contacts.values())],
        "seen": duty_log.last_id(desk.session),
        "typed": typed.fields() if typed else {},
        "problem": "",
        "confirming": None,
    }
    return page(request, "need.html", status, **(context | more))


@routes.get("/needs/{number}")
def show_need(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        return _need_page(request, desk, number)


def _try(request: Request, office: Office, number: int, form: Form, work: Callable[[Desk, Need], str]) -> Response:
    """If it is refused, the page comes back with the reason and with all that was typed."""
    try:
        with office.desk() as desk:
            outcome = work(desk, needs.get(desk, number))
    except DatabaseDown:
        raise
    except Refused as error:
        status = 409 if isinstance(error, actions.Stale) else 400
        with office.window() as desk:
            return _need_page(request, desk, number, form, status, problem=str(error))
    return redirect(f"/needs/{number}", outcome)


@routes.post("/needs/seen")
def acknowledge(office: TheOffice, account: AtTheDesk, form: CheckedForm) -> Response:
    """One press for all the needs that the page showed."""
    numbers = [int(each) for each in form.text("needs").split() if each.isdecimal() and len(each) < 10]
    with office.desk() as desk:
        outcome = actions.acknowledge(desk, stored.numbered(desk.session, numbers), _act(account, form))
    group = form.text("from")
    if group in office.book.atlas.names:
        return redirect(f"/groups/{group}", outcome)
    return redirect(f"/needs/{numbers[0]}" if group == "need" and numbers else "/", outcome)


@routes.post("/needs/{number}/close")
def close(request: Request, office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    act, words = _act(account, form), form.text("done")
    return _try(request, office, number, form, lambda desk, need: actions.close(desk, need, act, words))


@routes.post("/needs/{number}/reply")
def write_back(request: Request, office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    act, words = _act(account, form), form.text("reply")
    return _try(request, office, number, form, lambda desk, need: actions.write_back(desk, need, act, words))


@routes.post("/needs/{number}/chase")
def chase(request: Request, office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    return _try(request, office, number, form, lambda desk, need: actions.chase_again(desk, need, _act(account, form)))


@routes.post("/needs/{number}/pass")
def pass_on(request: Request, office: TheOffice, account: AtTheDesk, form: CheckedForm, number: Number) -> Response:
    """The first press shows who would get what. The second sends it."""
    act, words = _act(account, form), form.text("words")

    def send(desk: Desk, need: Need) -> str:
        return actions.pass_on(desk, need, act, actions.recipients_named(desk, form.many("to")), words)

    if form.text("confirmed"):
        return _try(request, office, number, form, send)
    with office.window() as desk:
        try:
            recipients = actions.recipients_named(desk, form.many("to"))
            title, text = actions.as_passed_on(desk, needs.get(desk, number), act, words)
        except Refused as error:
            return _need_page(request, desk, number, form, 400, problem=str(error))
        confirming = {"recipients": recipients, "text": f"{title}. {text}"}
        return _need_page(request, desk, number, form, confirming=confirming)


def _download(name: str, media_type: str, content: bytes) -> Response:
    if media_type in _SHOWN_IN_PLACE:
        return Response(content, media_type=media_type)
    saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=saved_as)


@routes.get("/needs/{number}/original")
def original(office: TheOffice, account: AtTheDesk, number: Number) -> Response:
    with office.window() as desk:
        need = needs.get(desk, number)
        document = bulletins.document_of(desk, need) if need.kind is NeedKind.UNREADABLE else None
    if not document:
        raise HTTPException(404, "That need has no document.")
    return _download(f"original-{number}.txt", "text/plain", document.raw)


@routes.get("/log/files/{number}")
def attachment(office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        file = web_pages.attachment(desk.session, number)
        if not file or file.content is None:
            raise HTTPException(404, "There is no such file.")
        if not _may_open(account, web_pages.entry_of(desk.session, file).group):
            raise HTTPException(403, "That file is not your Group's.")
        return _download(file.name, file.media_type, file.content)


@routes.get("/log")
def show_log(
    request: Request,
    office: TheOffice,
    account: SignedIn,
    group: str = "",
    before: Annotated[int | None, Query(gt=0, lt=2**31)] = None,
) -> Response:
    with office.window() as desk:
        entries = duty_log.latest(desk.session, _LOG_PAGE, group, before)
        return page(
            request,
            "log.html",
            title="Duty log",
            entries=entries,
            files=duty_log.attachments_of(desk.session, [entry.id for entry in entries]),
            group=group,
            more=len(entries) == _LOG_PAGE,
            seen=duty_log.last_id(desk.session),
        )


@routes.post("/log")
def add_note(office: TheOffice, account: AtTheDesk, form: CheckedForm) -> Response:
    speaker, words = speaker_of(account), form.text("note")
    with office.desk() as desk:
        if answering.was_already_sent(desk, speaker, words, form.number("seen")):
            return redirect("/log", "That is already in the duty log.")
        return redirect("/log", reply_to(desk, answering.note(desk, speaker, Way.CONSOLE, words)))
