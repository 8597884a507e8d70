"""Changing the rules and contacts: from the console, or by saving a file. No bad edit ever takes effect."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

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
from router.store import editing_queries, revisions
from router.store.notes import BadEdit
from router.store.tables import Revision
from router.words import shorten

log = logging.getLogger(__name__)
Edits = Mapping[str, str | None]  # by path; None removes the file


class Conflict(Refused):
    """Somebody else saved first."""


def _new_complaints(before: list[str], after: list[str]) -> list[str]:
    """Returns those that were not made before, whatever line of the file they are now on."""
    known = {_without_place(complaint) for complaint in before}
    return [complaint for complaint in after if _without_place(complaint) not in known]


def _without_place(complaint: str) -> str:
    return complaint.partition(": ")[2]


def proposed(desk: Desk, edits: Edits) -> Rulebook:
    """Returns the rulebook that the edits would make, and refuses them if they bring a new fault."""
    edited = {**desk.book.files, **edits}
    files = {path: text for path, text in edited.items() if text is not None}
    book = read_rulebook(files, desk.settings.site)
    if desk.directory.on_duty and not book.directory(desk.now).on_duty:  # as when an export fails half way
        raise BadFile("contacts.csv: this would leave no duty officer, and nobody to be told so")
    if complaints := _new_complaints(
        [*rules_that_never_fire(desk.book), *desk.book.doubts], [*rules_that_never_fire(book), *book.doubts]
    ):
        raise BadFile(*complaints)
    for group in ("", *book.group_rosters):
        if _must_name_only_contacts(group, edits, files):
            _refuse_new_strangers(desk, book, group)
    return book


def _must_name_only_contacts(group: str, edits: Edits, files: Mapping[str, str]) -> bool:
    """A Group's leaver leaves a gap in its roster, which falls to the others. So does a fetched calendar's stray."""
    is_national = not group
    is_edited = any(file_of(group, kind) in edits for kind in KINDS)
    is_fetched = file_of(group, ADDRESS) in files
    return (is_national or is_edited) and not is_fetched


def _refuse_new_strangers(desk: Desk, book: Rulebook, group: str) -> None:
    roster = book.roster_of(group)
    if not roster:
        return
    old_roster = desk.book.roster_of(group)
    known = old_roster.strangers(desk.now) if old_roster else []
    if complaints := _new_complaints(known, roster.strangers(desk.now)):
        raise BadFile(*complaints[:30])


def vetted(desk: Desk, edits: Edits) -> Rulebook:
    """Returns the proposed rulebook if it breaks no example. One that was already failing holds nothing up."""
    book = proposed(desk, edits)
    failing = [(file, name, differences) for file, name, differences in run_examples(book) if differences]
    if not failing:
        return book
    results_before = list(run_examples(desk.book))
    broken = []
    for file, name, differences in failing:
        if (file, name, differences) not in results_before:
            broken.append(f'{file}, example "{name}": {shorten(differences[0], 160)}')
    if broken:
        raise BadFile(*broken, "If that is meant, change the example too.")
    return book


def base_of(desk: Desk, path: str) -> str:
    """Returns a digest of a file's text in force, by which `save` knows that nobody else has changed it."""
    return digest(desk.book.files.get(path, ""))


def save(desk: Desk, site: Site, path: str, text: str, base: str, author: str) -> None:
    """Saves one file. `base` names the text that the editor started from."""
    if base != base_of(desk, path):
        history = revisions.history(desk.session, path)
        other_author = history[0].author if history else "Somebody"
        raise Conflict(f"{other_author} saved {path} while you were editing it.")
    save_all(desk, site, {path: text}, author)


def save_all(desk: Desk, site: Site, edits: Edits, author: str) -> None:
    """Vets the edits, puts them in force, and writes them to the site's folder."""
    for path in edits:
        _keep_if_edited_on_disk(desk, site, path)
    book = vetted(desk, edits)
    changed = {path: text for path, text in edits.items() if text != desk.book.files.get(path)}
    if changed:
        _store(desk, changed, book, author)
    _write_all_or_none(site, edits)


def _write_all_or_none(site: Site, edits: Edits) -> None:
    """Puts back those already written if one fails, or the half would be taken up as an edit made on disk."""
    written: dict[Path, bytes | None] = {}  # with what each held before
    for path, text in edits.items():
        file = site.folder / path
        try:
            before = file.read_bytes() if file.exists() else None
            _write(file, text)
        except OSError as error:
            _put_back(written)
            raise Refused(f"{path} could not be written ({error.strerror}), so nothing was changed.") from None
        written[file] = before


def _put_back(files: Mapping[Path, bytes | None]) -> None:
    for file, content in files.items():
        if content is None:
            file.unlink(missing_ok=True)
        else:
            file.write_bytes(content)


def _keep_if_edited_on_disk(desk: Desk, site: Site, path: str) -> None:
    """Copies a file that was changed in a text editor, and is faulty or not yet picked up. It is somebody's work."""
    on_disk = site.folder / path
    if on_disk.exists() and read_file(path, on_disk) != desk.book.files.get(path):
        with suppress(OSError):
            kept = on_disk.with_name(f"{on_disk.name}.{desk.now:%Y%m%dT%H%M%S}.replaced")
            kept.write_bytes(on_disk.read_bytes())


def _store(desk: Desk, edits: Edits, book: Rulebook, author: str) -> None:
    editing_queries.add_revisions(desk.session, edits, author, desk.now)
    desk.log("rules changed", ", ".join(edits), who=author)
    after_edits.adopt(desk, replace(book, version=revisions.version(desk.session)))


class _FileState(NamedTuple):
    changed: float  # as a timestamp
    size: int


class FileWatcher:
    """Brings edits made on disk into the database, where they take effect."""

    def __init__(self, office: Office) -> None:
        self._office = office
        self._last_seen: dict[str, _FileState] = {}
        self._reconciled: dict[str, _FileState] = {}
        self._reconciled_version = 0

    def check(self, *, at_once: bool = False) -> None:
        """Takes up any edits. A file must look the same twice running, or half of it could be taken for the whole."""
        states = self._look()
        has_settled = states == self._last_seen
        self._last_seen = states
        has_changed = states != self._reconciled or self._reconciled_version != self._office.book.version
        if has_changed and (at_once or has_settled):
            with self._office.desk() as desk:
                self._reconcile(desk, states)
                self._reconciled_version = revisions.version(desk.session)
            self._reconciled = states

    def _look(self) -> dict[str, _FileState]:
        states = {}
        for name, path in self._office.site.paths().items():
            with suppress(OSError):
                status = path.stat()
                states[name] = _FileState(max(status.st_mtime, status.st_ctime), status.st_size)
        return states

    def _reconcile(self, desk: Desk, states: Mapping[str, _FileState]) -> None:
        site = self._office.site
        stored = revisions.latest(desk.session)
        paths = site.paths()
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
            if name in stored and self._is_stale_copy(stored[name], states.get(name)):
                with suppress(OSError):  # a read-only site folder is no fault: the database is what counts
                    _write(site.folder / name, stored[name].text)
            else:
                edits[name] = text
        problems += _adopt(desk, edits)
        _report_problems(desk, problems)

    def _is_stale_copy(self, stored: Revision, on_disk: _FileState | None) -> bool:
        """With several machines, a file older than the stored one is this machine's stale copy, not an edit."""
        if not self._office.database.shared:
            return False
        if on_disk is None:
            return stored.path not in self._reconciled  # it was never here, so nobody has removed it
        return on_disk.changed < stored.at.timestamp()


def _report_problems(desk: Desk, problems: list[str]) -> None:
    """Tells the duty officer once of each new set of problems, and again when there are none."""
    reported = desk.notes.read(BadEdit).text
    if problems:
        text = "\n".join([*dict.fromkeys(problems), "The last good rules stay in force."])
        log.error("%s", text)
        if text != reported:
            desk.notes.write(BadEdit(text=text))
            troubles.forget(desk, "rules")
            troubles.report(desk, "rules", "An edit to the rules or contacts was not accepted", text)
    elif reported:
        desk.notes.write(BadEdit())
        troubles.mended(desk, "rules", "The rules and contacts are in order again", can_wait=True)


def _adopt(desk: Desk, edits: Edits) -> list[str]:
    """Puts the good edits in force, and returns what is wrong with the rest.

    They are tried all together, and failing that one by one, so that one Group's slip holds up nobody else.
    """
    if not edits:
        return []
    good: dict[str, str | None] = dict(edits)
    book = desk.book
    problems = []
    try:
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
