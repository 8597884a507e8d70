"""Changing the rules and contacts: from the console, or by saving a file. No bad edit ever takes effect."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from router.bulletin import digest
from router.desk import Desk, troubles
from router.editing import after_edits
from router.errors import BadFile, Refused
from router.files.text import write_text
from router.office import Office
from router.people.roster import ADDRESS, KINDS, file_of
from router.rules.examples import run_examples
from router.rules.never_fires import rules_that_never_fire
from router.rules.rulebook import Rulebook, read_rulebook
from router.site import Site, read_file
from router.store import revisions
from router.store.tables import Revision
from router.words import shorten

log = logging.getLogger(__name__)
Edits = Mapping[str, str | None]  # by path; None removes the file


class Conflict(Refused):
    """Somebody else saved first."""


def _new_complaints(before: list[str], after: list[str]) -> list[str]:
    """Whatever line they are now on."""
    known = {line.partition(": ")[2] for line in before}
    return [line for line in after if line.partition(": ")[2] not in known]


def proposed(desk: Desk, edits: Edits) -> Rulebook:
    files = {path: text for path, text in {**desk.book.files, **edits}.items() if text is not None}
    book = read_rulebook(files, desk.settings.site)
    if desk.directory.on_duty and not book.directory(desk.now).on_duty:  # as when an export fails half way
        raise BadFile("contacts.csv: this would leave no duty officer, and nobody to be told so")
    if added := _new_complaints(
        [*rules_that_never_fire(desk.book), *desk.book.doubts], [*rules_that_never_fire(book), *book.doubts]
    ):
        raise BadFile(*added)
    for group in ("", *book.group_rosters):
        # A Group's leaver leaves a gap, which falls to the others. So does a stray entry in a fetched calendar.
        strict = (not group or any(file_of(group, kind) in edits for kind in KINDS)) and file_of(
            group, ADDRESS
        ) not in files
        if strict and (roster := book.roster_of(group)):
            before = desk.book.roster_of(group)
            if added := _new_complaints(before.strangers(desk.now) if before else [], roster.strangers(desk.now)):
                raise BadFile(*added[:30])
    return book


def vetted(desk: Desk, edits: Edits) -> Rulebook:
    """It must also break no example. One that was already failing holds nothing up."""
    book = proposed(desk, edits)
    if failing := [result for result in run_examples(book) if result[2]]:
        already = list(run_examples(desk.book))
        if broken := [result for result in failing if result not in already]:
            lines = (f'{file}, example "{name}": {shorten(found[0], 160)}' for file, name, found in broken)
            raise BadFile(*lines, "If that is meant, change the example too.")
    return book


def base_of(desk: Desk, path: str) -> str:
    return digest(desk.book.files.get(path, ""))


def save(desk: Desk, site: Site, path: str, text: str, base: str, author: str) -> None:
    """`base` names the text that the editor started from."""
    if base != base_of(desk, path):
        last = revisions.history(desk.session, path)
        raise Conflict(f"{last[0].author if last else 'Somebody'} saved {path} while you were editing it.")
    save_all(desk, site, {path: text}, author)


def save_all(desk: Desk, site: Site, edits: Edits, author: str) -> None:
    for path, on_disk in ((path, site.folder / path) for path in edits):
        if on_disk.exists() and read_file(path, on_disk) != desk.book.files.get(path):
            # Changed in a text editor, and either faulty or not yet picked up. Keep it, since it is somebody's work.
            with suppress(OSError):
                kept = on_disk.with_name(f"{on_disk.name}.{desk.now:%Y%m%dT%H%M%S}.replaced")
                kept.write_bytes(on_disk.read_bytes())
    book = vetted(desk, edits)
    if changed := {path: text for path, text in edits.items() if text != desk.book.files.get(path)}:
        _store(desk, changed, book, author)
    for path, text in edits.items():
        try:
            _write(site.folder / path, text)
        except OSError as error:
            raise Refused(f"{path} could not be written ({error.strerror}), so nothing was changed.") from None


def _store(desk: Desk, edits: Edits, book: Rulebook, author: str) -> None:
    desk.session.add_all(Revision(path=path, text=text, author=author, at=desk.now) for path, text in edits.items())
    desk.session.flush()
    desk.log("rules changed", ", ".join(edits), who=author)
    after_edits.adopt(desk, replace(book, version=revisions.version(desk.session)))


class FileWatcher:
    """Brings edits made on disk into the database, where they take effect."""

    def __init__(self, office: Office) -> None:
        self._office = office
        self._marks: dict[str, tuple[float, int]] = {}
        self._settling: dict[str, tuple[float, int]] = {}
        self._version = 0

    def _look(self) -> dict[str, tuple[float, int]]:
        marks = {}
        for name, path in self._office.site.paths().items():
            with suppress(OSError):
                status = path.stat()
                marks[name] = (max(status.st_mtime, status.st_ctime), status.st_size)
        return marks

    def check(self, *, at_once: bool = False) -> None:
        """A file must look the same twice running, or half of one being saved could be taken for the whole."""
        marks, settled = self._look(), self._settling
        self._settling = marks
        if (marks != self._marks or self._version != self._office.book.version) and (at_once or marks == settled):
            with self._office.desk() as desk:
                self._reconcile(desk, marks)
                self._version = revisions.version(desk.session)
            self._marks = marks

    def _reconcile(self, desk: Desk, marks: Mapping[str, tuple[float, int]]) -> None:
        site, stored = self._office.site, revisions.latest(desk.session)
        paths, shared = site.paths(), self._office.database.shared
        edits: dict[str, str | None] = {}
        problems = []
        for name in paths.keys() | desk.book.files.keys():
            try:
                text = read_file(name, paths[name]) if name in paths else None
            except BadFile as error:
                problems.append(str(error))
                continue
            if text == desk.book.files.get(name):
                continue
            # With several machines, a file older than the stored one is this machine's stale copy, not an edit.
            behind = name in stored and (
                marks[name][0] < stored[name].at.timestamp() if name in marks else name not in self._marks
            )
            if shared and behind:
                with suppress(OSError):  # a read-only site folder is no fault: the database is what counts
                    _write(site.folder / name, stored[name].text)
            else:
                edits[name] = text
        problems += _adopt(desk, edits)
        if problems:
            text = "\n".join([*dict.fromkeys(problems), "The last good rules stay in force."])
            log.error("%s", text)
            if desk.recall("bad-edit").get("text") != text:
                desk.remember("bad-edit", text=text)
                troubles.forget(desk, "rules")
                troubles.report(desk, "rules", "An edit to the rules or contacts was not accepted", text)
        elif desk.recall("bad-edit").get("text"):
            desk.remember("bad-edit", text="")
            troubles.mended(desk, "rules", "The rules and contacts are in order again", can_wait=True)


def _adopt(desk: Desk, edits: Edits) -> list[str]:
    """All together if they agree; failing that one by one, so that one Group's slip holds up nobody else."""
    good: dict[str, str | None] = dict(edits)
    book, problems = desk.book, []
    try:
        if edits:
            book = vetted(desk, edits)
    except BadFile:
        good = {}
        for name in sorted(edits):
            try:
                book = vetted(desk, good | {name: edits[name]})
                good[name] = edits[name]
            except BadFile as error:
                problems.append(str(error))
    if good:
        _store(desk, good, book, "edited on disk")
        log.info("now using the edited %s", ", ".join(good))
    return problems


def _write(path: Path, text: str | None) -> None:
    if text is None:
        path.unlink(missing_ok=True)
    else:
        write_text(path, text)
