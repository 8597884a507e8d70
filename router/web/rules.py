"""The rule editor: change, preview, save, undo."""

import difflib
import re
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from router.bulletin import digest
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
from router.web.access import CheckedForm, SignedIn, TheOffice
from router.web.pages import page, redirect

routes = APIRouter(prefix="/rules")
_NATIONAL = {"routing": (ROUTING, "National rules"), "national": (NATIONAL, "National message templates")}


def _file(book: Rulebook, name: str) -> tuple[str, str]:
    if name in book.atlas.names:
        return group_file(name), f"{book.atlas.title(name)}'s rules"
    if name not in _NATIONAL:
        raise HTTPException(404, "There is no such rule file.")
    return _NATIONAL[name]


def may_edit(account: Account, name: str) -> bool:
    if account.role == "group-editor":
        return name == account.group
    return account.role == "admin" or (account.role in ("duty-officer", "controller") and name == "routing")


def _difference(before: str, after: str) -> list[str]:
    return list(difflib.unified_diff(before.splitlines(), after.splitlines(), lineterm="", n=1))[2:402]


def _editor(request: Request, office: Office, account: Account, name: str, status: int = 200, **shown: Any) -> Response:
    with office.window() as desk:
        path, title = _file(desk.book, name)
        saved, history = desk.book.files.get(path, ""), revisions.history(desk.session, path)
        as_saved = {"text": saved, "base": saving.base_of(desk, path), "proposed": desk.book}
        shown = {"problem": "", "result": None, "theirs": [], "typed": {}, "doing": "", **as_saved, **shown}
        regional = name not in _NATIONAL
        return page(
            request,
            "group_rules.html" if regional else "rule_editor.html",
            status,
            title=title,
            name=name,
            file=path,
            editable=may_edit(account, name),
            regional=regional,
            history=history,
            difference=_difference(saved, shown["text"]),
            seen=digest(shown["text"]) if shown["result"] else "",
            **(group_rules.shown(desk.book, shown["proposed"], name) if regional else {}),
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
    return _editor(request, office, account, name)


@routes.post("/{name}")
def change(request: Request, office: TheOffice, account: SignedIn, form: CheckedForm, name: str) -> Response:
    """Only text that has been previewed, exactly as it stands, can be saved."""
    path, _ = _file(office.book, name)
    if not may_edit(account, name):
        raise HTTPException(403, "These rules are not yours to change.")
    base, action = form.text("base"), form.text("do")
    by_form = action in rule_forms.FORMS and name not in _NATIONAL
    text = office.book.files.get(path, "") if by_form else form.raw("text")
    kept: dict[str, Any] = {"typed": form.fields() if by_form else {}, "doing": action}
    try:
        if action == "save" and form.text("seen") == digest(text):
            with office.desk() as desk:
                saving.save(desk, office.site, path, text, base, account.name)
            return redirect(f"/rules/{name}", "Saved, and in force now.")
        with office.window() as desk:
            if by_form:
                if base != saving.base_of(desk, path) and not action.startswith("add-"):
                    raise Refused("Somebody has changed these rules since you opened them. Look again first.")
                base = saving.base_of(desk, path)
                text = rule_forms.edited(desk.book.files.get(path, ""), action, form, desk.book.atlas, name)
            elif action.startswith("back-to-"):
                earlier = {str(r.id): r.text or "" for r in revisions.history(desk.session, path)} | {"0": ""}
                text, base = earlier.get(action.removeprefix("back-to-"), text), saving.base_of(desk, path)
            book = saving.proposed(desk, {path: text})
            failing = [f"{example}: {found[0]}" for _, example, found in run_examples(book) if found]
            result = preview(desk, book)
        return _editor(
            request, office, account, name, text=text, base=base, result=result, failing=failing, proposed=book, **kept
        )
    except saving.Conflict as error:
        with office.window() as desk:
            started_from = next(
                (r.text for r in revisions.history(desk.session, path) if digest(r.text or "") == base), ""
            )
            theirs = _difference(started_from or "", desk.book.files.get(path, ""))
        advice = "Nothing is lost: your text is still below. Work their changes into it, then preview again."
        return _editor(request, office, account, name, 409, text=text, problem=f"{error} {advice}", theirs=theirs)
    except DatabaseDown:
        raise
    except Refused as error:
        if by_form:  # whose user has never seen the file, and must not be left with a broken one
            problem = re.sub(rf"(?m)^{re.escape(path)}, line \d+: (.)", lambda found: found[1].upper(), str(error))
            return _editor(request, office, account, name, 400, problem=problem, **kept)
        return _editor(request, office, account, name, 400, text=text, base=base, problem=str(error), **kept)
