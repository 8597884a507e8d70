"""A change as it concerns one reader: which of its views comes first, and the words that say what has changed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from router.geography.atlas import Atlas
from router.hazards.change import Change, View
from router.hazards.hazard import Words
from router.vocabulary import CHANGES
from router.words import listing

_TAGS = {
    "raised": "RAISED",
    "lowered": "LOWERED",
    "revised": "UPDATE",
    "dropped": "AREA CHANGED",
    "unlisted": "NO LONGER LISTED",
    "expired": "EXPIRED",
    "cancelled": "CANCELLED",
    "retracted": "RETRACTED",
}


@dataclass(frozen=True)
class News:
    """A change as it concerns one reader."""

    views: list[View]  # the most important first
    top_is_worse: bool  # than when they were last told
    top_is_unheard: bool
    only_revised: bool  # they know of it all, and none of it is worse

    @property
    def top(self) -> View:
        return self.views[0]

    @property
    def is_late(self) -> bool:
        return bool(self.top.facts.get("late"))

    @property
    def came_expired(self) -> bool:
        return bool(self.top.facts.get("expired")) and not self.top.over


def news_for_reader(change: Change, chosen: Sequence[int], worse: Collection[int], unheard: Collection[int]) -> News:
    def importance(index: int) -> tuple[object, ...]:
        view = change.views[index]
        kind_of_change = "new" if index in unheard else view.change
        return (
            view.addressed and view.group is not None,
            view.edge,
            view.over,
            -view.severity,
            CHANGES.index(kind_of_change),
            index not in worse,
            bool(view.area),
        )

    indexes = sorted(chosen, key=importance)
    views = []
    for index in indexes:
        view = change.views[index]
        if (
            index in unheard and not view.lead_stands_alone
        ):  # to somebody who has heard nothing of it, what it was before is no use
            view = view.model_copy(update={"lead": ""})
        views.append(view)
    all_revised = all(view.change == "revised" for view in views)
    return News(
        views=views,
        top_is_worse=indexes[0] in worse,
        top_is_unheard=indexes[0] in unheard,
        only_revised=all_revised and {*worse, *unheard}.isdisjoint(indexes),
    )


def group_names_of(views: list[View], atlas: Atlas) -> list[str]:
    """Returns the names of the Groups and districts for which the news is the same as the first view's."""
    top = views[0]
    names = []
    for view in views:
        is_alike = (view.change, view.severity, view.edge) == (top.change, top.severity, top.edge)
        if is_alike and view.group:
            names.append(view.area if view.district else atlas.title(view.group))
    return list(dict.fromkeys(names))


def is_now_worse(news: News, words: Words) -> bool:
    """Returns whether what would pass for a mere update must be called worse."""
    return news.top_is_worse and news.top.change == "revised" and words.tag is None


def tag_of(news: News, words: Words) -> str:
    """Returns the words that go before the title, such as "LATE, RAISED"."""
    marks = []
    if news.is_late:
        marks.append("LATE")
    if news.came_expired:
        marks.append("EXPIRED")
    if news.top.edge:
        marks.append("EDGE OF AREA")
    if word := _word_for_change(news, words):
        marks.append(word)
    return ", ".join(marks)


def _word_for_change(news: News, words: Words) -> str:
    if news.top_is_unheard:
        return ""
    if is_now_worse(news, words):
        return "NOW WORSE"
    if words.tag is not None:
        return words.tag
    return _TAGS.get(news.top.change, "")


def lead_of(views: list[View], atlas: Atlas) -> str:
    """Returns what has changed, and for which places unless it is the same for all."""
    places_by_lead = _places_by_lead(views, atlas)
    if len(places_by_lead) == 1:
        return next(iter(places_by_lead))
    changes_without_lead = {view.change for view in views if not view.lead}
    stand_in = "Newly affected." if changes_without_lead == {"new"} else ""
    worded = {lead or stand_in: places for lead, places in places_by_lead.items()}
    return " ".join(f"{listing(dict.fromkeys(places))}: {lead}" for lead, places in worded.items() if lead)


def _places_by_lead(views: list[View], atlas: Atlas) -> dict[str, list[str]]:
    """Returns the places that share each lead. An area is left out if its whole Group has the same change."""
    whole_groups = {(view.group, view.change) for view in views if not view.area}
    places: dict[str, list[str]] = {}
    for view in views:
        if view.area and (view.group, view.change) in whole_groups:
            continue
        places.setdefault(view.lead, []).append(view.area or atlas.title(view.group or ""))
    return places
