"""The personal link in an email, for people with no account."""

from collections.abc import Sequence
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response

from router.desk import Desk
from router.listening import answering, wording
from router.listening.replies import reply_to
from router.listening.said import Speaker
from router.messages.notice import Notice
from router.questions import checks, codes, reports
from router.questions.subjects import Subjects
from router.store import duty_log, needs
from router.store.states import AskState, Way
from router.store.tables import Ask, Callout, Check
from router.vocabulary import CHECK_ANSWERED_BY, VERDICTS
from router.web import reporting
from router.web.access import AnyForm, Form, TheOffice
from router.web.pages import page

routes = APIRouter()
_NO_VERDICT = ("acknowledge", "words")


@dataclass(frozen=True)
class Subject:
    """What a question is about: as it now stands, or as it was asked if it has ended."""

    notice: Notice
    ended: bool


def _asks(desk: Desk, token: str) -> Sequence[Ask]:
    if not (found := codes.with_token(desk, token)):
        raise HTTPException(404, "That link is not known. Ring the duty officer.")
    return found


def _subjects(desk: Desk, found: Sequence[Ask]) -> list[Subject]:
    subjects = []
    for ask in found:
        standing = Subjects(desk, ask.incident).of(ask) if desk.ledger.get(ask.incident).open else []
        subjects += [Subject(notice, ended=False) for notice in standing] or [
            Subject(desk.notices.get(ask.notice), ended=True)
        ]
    return subjects


def _checks_for(desk: Desk, found: Sequence[Ask]) -> list[Check]:
    """All that a report from this person could answer, whichever of their links they have opened."""
    speaker = Speaker.known_by_id(desk, found[0].contact).answering(desk, found[0])
    if not (speaker.speaks_for_group or any(ask.kind in VERDICTS for ask in found)):
        return []
    every = (checks.answered_by_report(desk, kind, group, found) for group in speaker.groups for kind in VERDICTS)
    return [check for some in every for check in some]


def _answer_page(
    request: Request, desk: Desk, found: Sequence[Ask], outcome: str = "", kept: Form | None = None
) -> Response:
    about = _checks_for(desk, found)
    shown = {check.id: check for check in (*checks.asked_in(desk, found), *about)}
    sent = duty_log.by_sender(desk.session, found[0].contact, found[0].since)
    return page(
        request,
        "answer.html",
        title="Your answer",
        asks=found,
        subjects=_subjects(desk, found),
        kinds=list(dict.fromkeys(check.kind for check in about)),
        about=list(dict.fromkeys(check.group for check in about)),
        reports=reports.read(desk, list(shown.values())),
        sent=[entry for entry in sent if entry.words],
        waiting=any(ask.state is AskState.WAITING for ask in found),
        outcome=outcome,
        version=reporting.version(desk),
        typed=kept.fields() if kept else {},
    )


def _callout_page(request: Request, desk: Desk, callout: Callout, outcome: str = "") -> Response:
    lines = [wording.listed(desk, need) for need in needs.numbered(desk.session, callout.needs)]
    waiting = callout.waiting and not outcome
    return page(request, "callout.html", title="For the duty desk", lines=lines, waiting=waiting, outcome=outcome)


@routes.get("/a/{token}")
def show_question(request: Request, office: TheOffice, token: str) -> Response:
    """Mail scanners open links, so opening one changes nothing."""
    with office.window() as desk:
        if callout := needs.callout_with_token(desk.session, token):
            return _callout_page(request, desk, callout)
        return _answer_page(request, desk, _asks(desk, token))


@routes.post("/a/{token}")
def take_answer(request: Request, office: TheOffice, token: str, form: AnyForm) -> Response:
    choice = form.text("answer")
    if choice not in (*_NO_VERDICT, *CHECK_ANSWERED_BY):
        raise HTTPException(400, "Press one of the buttons on the page.")
    with office.desk() as desk:
        if callout := needs.callout_with_token(desk.session, token):
            understood = answering.to_callout(desk, Speaker.known_by_id(desk, callout.contact), Way.LINK, callout)
            return _callout_page(request, desk, callout, reply_to(desk, understood))
        found = _asks(desk, token)
        speaker = Speaker.known_by_id(desk, found[0].contact).answering(desk, found[0])
        verdict = "" if choice in _NO_VERDICT else choice
        submitted = reporting.Submitted.of(form, _group_chosen(desk, speaker, found, form, verdict), verdict)
        result = reporting.take_form(desk, speaker, Way.LINK, submitted, found)
        lacks_group = bool(verdict and not submitted.group)
        return _answer_page(request, desk, found, result.text, form if result.held_back or lacks_group else None)


def _group_chosen(desk: Desk, speaker: Speaker, found: Sequence[Ask], form: Form, verdict: str) -> str:
    """From the form's own field, and never from the words, which may speak of any Group."""
    for group in speaker.groups:
        if form.text("group") in (group, desk.book.atlas.title(group)):
            return group
    asked = {check.group for check in _checks_for(desk, found)}
    return asked.pop() if verdict and len(asked) == 1 else speaker.only_group
