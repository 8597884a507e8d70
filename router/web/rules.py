"""The rule editor: change, preview, save, undo."""

import difflib
import re
from dataclasses import dataclass, field
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from router.bulletin import digest
from router.desk import Desk
from router.editing import saving
from router.editing.preview import preview
from router.errors import Refused
from router.office import Office
from router.rules.examples import run_examples
from router.rules.rulebook import NATIONAL, ROUTING, Rulebook, group_file
from router.store import revisions
from router.store.database import DatabaseDown
from router.store.tables import Account
from router.web import group_rules, rule_forms
from router.web.access import CheckedForm, Form, SignedIn, TheOffice
from router.web.pages import page, redirect

routes = APIRouter(prefix="/rules")
_MOST_LINES_OF_DIFFERENCE = 400
_BACK_TO = "back-to-"  # a button's action, followed by a revision's id or by 0 for an empty file


@dataclass(frozen=True)
class _RuleFile:
    name: str  # in the page's address
    path: str
    title: str
    regional: bool = False


@dataclass
class _Proposal:
    """What somebody has asked for. Its text and base are kept current, so that a refusal can show them."""

    action: str
    text: str
    base: str  # the digest of the saved text that they started from
    by_form: bool  # they used one of a Group's forms, and did not type the file's text
    typed: dict[str, list[str]] = field(default_factory=dict)


_NATIONAL = {
    "routing": _RuleFile("routing", ROUTING, "National rules"),
    "national": _RuleFile("national", NATIONAL, "National message templates"),
}


def _file(book: Rulebook, name: str) -> _RuleFile:
    if name in book.atlas.names:
        return _RuleFile(name, group_file(name), f"{book.atlas.title(name)}'s rules", regional=name not in _NATIONAL)
    if name not in _NATIONAL:
        raise HTTPException(404, "There is no such rule file.")
    return _NATIONAL[name]


def may_edit(account: Account, name: str) -> bool:
    if account.role == "group-editor":
        return name == account.group
    if account.role in ("duty-officer", "controller"):
        return name == "routing"
    return account.role == "admin"


def _difference(before: str, after: str) -> list[str]:
    lines = list(difflib.unified_diff(before.splitlines(), after.splitlines(), lineterm="", n=1))
    without_file_names = lines[2:]
    return without_file_names[:_MOST_LINES_OF_DIFFERENCE]


def _editor(request: Request, office: Office, name: str, status: int = 200, **changed: Any) -> Response:
    """Renders the editor with the file as it is saved, except for what `changed` gives."""
    with office.window() as desk:
        file = _file(desk.book, name)
        saved = desk.book.files.get(file.path, "")
        shown: dict[str, Any] = {
            "text": saved,
            "base": saving.base_of(desk, file.path),
            "proposed": desk.book,
            "problem": "",
            "result": None,
            "theirs": [],
            "typed": {},
            "doing": "",
            **changed,
        }
        template = "rule_editor.html"
        if file.regional:
            template = "group_rules.html"
            shown |= group_rules.shown(desk.book, shown["proposed"], name)
        return page(
            request,
            template,
            status,
            title=file.title,
            name=name,
            file=file.path,
            editable=may_edit(request.state.account, name),
            regional=file.regional,
            history=revisions.history(desk.session, file.path),
            difference=_difference(saved, shown["text"]),
            seen=digest(shown["text"]) if shown["result"] else "",
            **shown,
        )


@routes.get("")
def files(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        book = desk.book
    counts = {group: len(region.rules.rule) for group, region in book.regions.items()}
    return page(request, "rules.html", title="Rules", book=book, counts=counts, may_edit=may_edit)


@routes.get("/{name}")
def editor(request: Request, office: TheOffice, account: SignedIn, name: str) -> Response:
    return _editor(request, office, name)


@routes.post("/{name}")
def change(request: Request, office: TheOffice, account: SignedIn, form: CheckedForm, name: str) -> Response:
    """Previews a change or saves it. Only text that has been previewed, exactly as it stands, can be saved."""
    file = _file(office.book, name)
    if not may_edit(account, name):
        raise HTTPException(403, "These rules are not yours to change.")

    proposal = _proposal_in(form, file, office.book)
    try:
        if proposal.action == "save" and form.text("seen") == digest(proposal.text):
            with office.desk() as desk:
                saving.save(desk, office.site, file.path, proposal.text, proposal.base, account.name)
            return redirect(f"/rules/{name}", "Saved, and in force now.")
        return _preview_page(request, office, file, proposal, form)
    except saving.Conflict as error:
        return _conflict_page(request, office, file, proposal, error)
    except DatabaseDown:
        raise
    except Refused as error:
        return _refusal_page(request, office, file, proposal, error)


def _proposal_in(form: Form, file: _RuleFile, book: Rulebook) -> _Proposal:
    action = form.text("do")
    base = form.text("base")
    if action in rule_forms.FORMS and file.regional:
        return _Proposal(action, book.files.get(file.path, ""), base, by_form=True, typed=form.fields())
    return _Proposal(action, form.raw("text"), base, by_form=False)


def _preview_page(request: Request, office: Office, file: _RuleFile, proposal: _Proposal, form: Form) -> Response:
    with office.window() as desk:
        if proposal.by_form:
            _apply_form(desk, file, proposal, form)
        elif proposal.action.startswith(_BACK_TO):
            _go_back(desk, file, proposal)
        book = saving.proposed(desk, {file.path: proposal.text})
        failing = [f"{example}: {faults[0]}" for _, example, faults in run_examples(book) if faults]
        result = preview(desk, book)
    return _editor(
        request,
        office,
        file.name,
        text=proposal.text,
        base=proposal.base,
        typed=proposal.typed,
        doing=proposal.action,
        result=result,
        failing=failing,
        proposed=book,
    )


def _apply_form(desk: Desk, file: _RuleFile, proposal: _Proposal, form: Form) -> None:
    """Gives the proposal the saved text as the form changes it. Only an addition may follow somebody else's change."""
    base = saving.base_of(desk, file.path)
    if proposal.base != base and not proposal.action.startswith("add-"):
        raise Refused("Somebody has changed these rules since you opened them. Look again first.")
    proposal.base = base
    saved = desk.book.files.get(file.path, "")
    proposal.text = rule_forms.edited(saved, proposal.action, form, desk.book.atlas, file.name)


def _go_back(desk: Desk, file: _RuleFile, proposal: _Proposal) -> None:
    """Gives the proposal the text of the earlier revision that its action names."""
    earlier = {str(revision.id): revision.text or "" for revision in revisions.history(desk.session, file.path)}
    earlier["0"] = ""
    proposal.text = earlier.get(proposal.action.removeprefix(_BACK_TO), proposal.text)
    proposal.base = saving.base_of(desk, file.path)


def _conflict_page(
    request: Request, office: Office, file: _RuleFile, proposal: _Proposal, error: saving.Conflict
) -> Response:
    with office.window() as desk:
        started_from = _text_with_digest(desk, file, proposal.base)
        theirs = _difference(started_from, desk.book.files.get(file.path, ""))
    advice = "Nothing is lost: your text is still below. Work their changes into it, then preview again."
    return _editor(request, office, file.name, 409, text=proposal.text, problem=f"{error} {advice}", theirs=theirs)


def _text_with_digest(desk: Desk, file: _RuleFile, wanted: str) -> str:
    for revision in revisions.history(desk.session, file.path):
        text = revision.text or ""
        if digest(text) == wanted:
            return text
    return ""


def _refusal_page(request: Request, office: Office, file: _RuleFile, proposal: _Proposal, error: Refused) -> Response:
    if proposal.by_form:
        # A form's user has never seen the file, and must not be left with a broken one.
        problem = _without_line_numbers(str(error), file.path)
        return _editor(request, office, file.name, 400, problem=problem, typed=proposal.typed, doing=proposal.action)
    return _editor(
        request,
        office,
        file.name,
        400,
        problem=str(error),
        text=proposal.text,
        base=proposal.base,
        doing=proposal.action,
    )


def _without_line_numbers(problem: str, path: str) -> str:
    place_and_first_letter = rf"(?m)^{re.escape(path)}, line \d+: (.)"
    return re.sub(place_and_first_letter, lambda found: found[1].upper(), problem)
