"""What is in force for one person, to go with what has changed for them."""

from collections.abc import Collection
from functools import cached_property

from router.clock import show
from router.desk import Desk
from router.hazards.change import MODERATE, Change
from router.hazards.registry import hazard_of, in_force
from router.messages.compose import picture_of
from router.messages.notice import Backdrop, Line, Picture
from router.people.contacts import Contact
from router.rules.heard import last_word
from router.words import listing


class Backdrops:
    """Makes each backdrop once for all who have the same."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._made: dict[tuple[object, ...], Backdrop] = {}
        self._entries: dict[int, tuple[Line, Picture | None]] = {}

    @cached_property
    def _standing(self) -> list[Change]:
        """Returns what is really in force, except such as a volcano's months of minor unrest: no part of a storm."""
        real = (change for change in in_force(self._desk.scene) if change.bulletins[0].status == "actual")
        return [change for change in real if change.bulletins[0].expires or change.severity >= MODERATE]

    def _theirs(self, contact: Contact) -> list[Change]:
        """Returns only what the rules have told them of, so that this can pass no prohibition."""
        holders = self._desk.directory.post_holders(contact)
        return [change for change in self._standing if self._was_told(contact, holders, change)]

    def _was_told(self, contact: Contact, holders: Collection[str], change: Change) -> bool:
        """Returns whether the last that their post heard of it, for their own area, was that it is in force."""
        told = self._desk.told(change.incident)
        marks = [told[key].marks for key in holders if key in told]
        if not marks:
            return False
        for view in change.views:
            if view.now and not view.now.edge and view.concerns(*contact.patch):
                mark = last_word(marks, view)
                if mark and not mark.over:
                    return True
        return False

    def of(self, contact: Contact) -> Backdrop:
        changes = self._theirs(contact)
        key = (contact.groups, *map(id, changes))
        if key not in self._made:
            self._made[key] = self._make(changes, list(contact.groups))
        return self._made[key]

    def _entry(self, change: Change) -> tuple[Line, Picture | None]:
        if id(change) not in self._entries:
            bulletin = change.bulletins[0]
            view = change.views[0]
            words = hazard_of(change).words(view, bulletin, self._desk.settings.site)
            line = Line(
                bulletin=bulletin.identifier,
                what=bulletin.title,
                when=words.when,
                colour=words.colour,
                severity=change.severity,
                incident=change.incident,
            )
            picture = picture_of(change, bulletin, view, words) if bulletin.expires else None
            self._entries[id(change)] = (line, picture)
        return self._entries[id(change)]

    def _make(self, changes: list[Change], groups: list[str]) -> Backdrop:
        desk = self._desk
        lines = []
        pictures = []
        for number, change in enumerate(changes, 1):
            line, picture = self._entry(change)
            lines.append(line)
            if picture:
                pictures.append(picture.model_copy(update={"label": str(number), "groups": []}))
        whose = f" for {listing(map(desk.book.atlas.title, groups))}" if 0 < len(groups) < 3 else ""
        heading = f"All in force{whose} at {show(desk.now, desk.settings.site.zone)}"
        picture = Picture(focus=groups, others=pictures) if pictures else None
        return Backdrop(heading=heading, lines=lines, picture=picture)
