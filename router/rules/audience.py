"""Whom a rule that has matched is for, and which views of the change each of them is told of."""

from collections.abc import Mapping
from dataclasses import dataclass

from router.hazards.change import Change
from router.people.contacts import Contact
from router.people.directory import Directory
from router.rules.conditions import Condition, cell_fact, holds
from router.rules.heard import Heard, Hearing, Mark
from router.rules.matching import Match
from router.rules.model import Rule
from router.rules.rulebook import Rulebook
from router.vocabulary import Patch


@dataclass(frozen=True)
class News:
    """What one rule has to tell one contact."""

    views: tuple[int, ...] = ()
    wakes_desk_again: bool = False  # the contact is on duty, and the event has grown since this rule woke them


_NO_NEWS = News()


class Audience:
    """The audience of one match. Throughout, a view is given by its index among the change's views."""

    def __init__(
        self,
        match: Match,
        change: Change,
        book: Rulebook,
        directory: Directory,
        told: Mapping[str, Heard],
        hearing: Hearing,
    ) -> None:
        self._match = match
        self._rule = match.rule
        self._views = change.views
        self._book = book
        self._directory = directory
        self._told = told
        self._hearing = hearing
        self._news_by_roles_and_patch: dict[tuple[frozenset[str], Patch], News] = {}

    def news_for(self, contact: Contact) -> News:
        """Returns what the rule has to tell a contact.

        Most of a national fan-out differ only in their addresses, so those who are alike share one answer.
        """
        rule = self._rule
        if self._told or rule.whose or rule.except_whose or f"contact:{contact.id}" in rule.tell:
            return self._work_out_news(contact)
        key = (self._directory.acts_as(contact), contact.patch)
        if key not in self._news_by_roles_and_patch:
            self._news_by_roles_and_patch[key] = self._work_out_news(contact)
        return self._news_by_roles_and_patch[key]

    def _work_out_news(self, contact: Contact) -> News:
        roles = self._directory.acts_as(contact)
        named = self._is_named(contact, roles)
        marks = self._marks_to_follow_up(contact, roles)
        if not named and not marks:
            return _NO_NEWS
        if self._is_left_out(contact):
            return _NO_NEWS

        views = self._matching_or_worse(contact)
        views = self._within_the_rules_reach(views, marks, named=named)
        views = self._without_other_districts(views, contact, marks)

        wakes_desk_again = False
        if self._has_had_its_one_telling(contact):
            views = self._without_those_already_told(views, contact)
            wakes_desk_again = self._wakes_desk_again(views, contact)

        if self._rule.groups == "near":
            views = self._one_if_near(views, contact)
        else:
            views = self._in_their_own_area(views, contact) or self._told_from_afar(views, contact, marks)
        return News(tuple(views), wakes_desk_again)

    def _is_named(self, contact: Contact, roles: frozenset[str]) -> bool:
        tell = self._rule.tell
        return "everyone" in tell or f"contact:{contact.id}" in tell or not roles.isdisjoint(tell)

    def _marks_to_follow_up(self, contact: Contact, roles: frozenset[str]) -> dict[int, Mark]:
        """Returns what the contact last heard of each view, if the rule is for those who were told before."""
        if "told-before" in self._rule.tell and roles:
            return self._hearing.marks(contact)
        return {}

    def _is_left_out(self, contact: Contact) -> bool:
        """Says whether the rule is another Group's, their columns rule them out, or their Group drops the product."""
        owner = self._match.owner
        if owner and contact.groups != (owner,):
            return True
        if not _columns_fit(self._rule, contact):
            return True
        if self._rule.may_drop and not owner:
            return self._views[0].facts["product"] in self._book.own_rules(contact).digest.drop
        return False

    def _matching_or_worse(self, contact: Contact) -> list[int]:
        """Returns the views that matched, and those that are as good as a first issue to this contact."""
        worse = [index for index in self._match.if_worse if self._hearing.needs_first_issue(contact, index)]
        return self._match.views + worse

    def _within_the_rules_reach(self, views: list[int], marks: dict[int, Mark], *, named: bool) -> list[int]:
        """Keeps the views that the contact was told of before and, if the rule names them, those that it can see."""
        if not named:
            return [index for index in views if index in marks]
        if self._match.owner:
            return views
        # The national rules know nothing of a Group's own areas, except that people were told of them.
        return [index for index in views if index in marks or not self._is_a_groups_own_area(index)]

    def _is_a_groups_own_area(self, index: int) -> bool:
        view = self._views[index]
        return bool(view.area) and not view.district

    def _without_other_districts(self, views: list[int], contact: Contact, marks: dict[int, Mark]) -> list[int]:
        """Drops the views of districts that are not the contact's, unless they were told of them before."""
        if self._looks_after_every_district(contact):
            return views
        kept = []
        for index in views:
            view = self._views[index]
            if not view.district or index in marks or view.concerns(*contact.patch):
                kept.append(index)
        return kept

    def _looks_after_every_district(self, contact: Contact) -> bool:
        """A rule that names a district is for all who look after it, which includes those with none of their own."""
        return "district" in self._rule.facts_named and not contact.districts

    def _has_had_its_one_telling(self, contact: Contact) -> bool:
        if not self._rule.once or contact.id not in self._told:
            return False
        return self._match.name in self._told[contact.id].rules

    def _without_those_already_told(self, views: list[int], contact: Contact) -> list[int]:
        return [index for index in views if self._views[index].fresh or self._is_news_again(contact, index)]

    def _is_news_again(self, contact: Contact, index: int) -> bool:
        if self._rule.wakes_once and self._hearing.is_alarming(contact, index):
            return True
        if self._rule.wording and self._views[index].alarm:
            # A wording says nothing of the shaking, so there is no sense in repeating it for that.
            return False
        return self._hearing.is_worse(contact, index)

    def _wakes_desk_again(self, still_news: list[int], contact: Contact) -> bool:
        """A view that is still news, though it is not fresh, can only be one that has grown."""
        if not self._rule.wakes_once or contact.id not in self._directory.on_duty:
            return False
        return any(not self._views[index].fresh for index in still_news)

    def _one_if_near(self, views: list[int], contact: Contact) -> list[int]:
        """Returns one view, their own if there is one, when the event is near any of the contact's Groups."""
        if not views:
            return []
        facts = self._views[views[0]].facts
        if not any(holds([{"near": group}], facts) for group in contact.groups):
            return []
        own = self._in_their_own_area(views, contact)
        return (own or views)[:1]

    def _in_their_own_area(self, views: list[int], contact: Contact) -> list[int]:
        if not self._looks_after_every_district(contact):
            patch = contact.patch
            return [index for index in views if self._views[index].concerns(*patch)]
        if not contact.groups:
            return views
        return [index for index in views if self._views[index].group in contact.groups]

    def _told_from_afar(self, views: list[int], contact: Contact, marks: dict[int, Mark]) -> list[int]:
        """Returns the views for a contact whose own area is not concerned."""
        if self._views[0].addressed:
            return []
        if self._reaches_beyond_the_area(views, contact):
            return views
        return [index for index in views if index in marks and marks[index].afar]

    def _reaches_beyond_the_area(self, views: list[int], contact: Contact) -> bool:
        rule = self._rule
        if "everyone" in rule.tell:
            return rule.groups == "all" or not self._match.owner
        if contact.districts and any(self._views[index].group in contact.groups for index in views):
            return False  # it is for another part of their own Group
        return rule.groups == "all"


def _columns_fit(rule: Rule, contact: Contact) -> bool:
    """Says whether the contact's further columns pass the rule's `whose` and `except_whose`."""
    if rule.except_whose and _has_columns(contact, rule.except_whose):
        return False
    return not rule.whose or _has_columns(contact, rule.whose)


def _has_columns(contact: Contact, wanted: Condition) -> bool:
    """An empty cell fits nothing, not even `false`."""
    columns = {column: cell_fact(cell, column) for column, cell in contact.extra.items()}
    return wanted.keys() <= columns.keys() and holds([wanted], columns)
