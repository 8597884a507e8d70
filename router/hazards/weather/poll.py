"""One poll's alerts, judged together: alone, the first half of a split would seem to drop the other's Groups.

References say only which documents are out of date. What has changed is judged by place and time, in `compare`.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from router.bulletin import Bulletin, Facts
from router.hazards.change import SEVERE, View
from router.hazards.hazard import Batch, Scene, Taken
from router.hazards.standalone.hazard import Standalone
from router.hazards.weather import (
    compare,
    further,
    lineage,
    partial,
    restated,
    thunderstorms,
    times,
    unmatched,
    versions,
    views,
    words,
)
from router.hazards.weather.alert import Alert
from router.hazards.weather.compare import Transition
from router.hazards.weather.conclusion import Conclusion
from router.hazards.weather.cover import Cover, CoverCache
from router.hazards.weather.documents import Documents
from router.hazards.weather.folders import Folders
from router.hazards.weather.lineage import JudgedAlert
from router.hazards.weather.listing import FeedIndex
from router.hazards.weather.retirement import Departures, Retirement


class WeatherPoll:
    def __init__(self, batch: Batch, folders: Folders, scene: Scene) -> None:
        self._batch = batch
        self._folders = folders
        self._scene = scene
        self._covers = CoverCache(scene)
        bulletins = [times.believed(bulletin, scene.now) for bulletin in batch.bulletins]
        self._documents = Documents(bulletins, folders, scene.atlas, batch.listed)
        if batch.listed:
            known = [*self._documents.new, *(alert.bulletin for alert in folders.alerts())]
            batch = replace(batch, listed=partial.listed_with(batch.listed, known))
        self._index = FeedIndex(batch, self._documents, folders, self._covers)

    def run(self) -> Iterator[Taken]:
        """Takes in the batch, and yields what it changes."""
        before = self._folders.live()
        queries = unmatched.queries(self._documents.new, self._folders, self._scene.atlas)
        queries += unmatched.about_remainders(self._documents.current_alerts())
        arrivals = [self._new_alert(bulletin) for bulletin in self._documents.current_alerts()]
        current = self._index.is_current(arrivals)
        if current:
            arrivals += [self._new_alert(alert.bulletin) for alert in self._index.wrongly_succeeded()]
        else:
            arrivals = self._set_aside_outdated(arrivals)
        departures = self._departures(before, arrivals, current=current)

        found = self._take_in(arrivals, before, departures)
        returned = self._index.take_roll(self._scene.now, current=current)
        found |= self._retire(before, departures)
        for alert in returned:
            found[alert] = [views.listed_again(cover) for cover in self._covers.of(alert)]
        yield from self._conclude(found)
        yield from Standalone().take(Batch(self._batch.source, queries), self._scene)

    def review(self) -> Iterator[Taken]:
        """Ends what has run out, where no feed will, and yields what that changes."""
        before = self._folders.live()
        for alert in before:
            if alert.lapses <= self._scene.now:
                alert.ended = "expired"
        found = self._retire(before, Departures(self._batch.complete))
        yield from self._conclude(found)

    def _retire(self, before: list[Alert], departures: Departures) -> dict[Alert, list[View]]:
        return Retirement(departures, self._documents, self._folders, self._covers).retire(before)

    def _conclude(self, found: dict[Alert, list[View]]) -> Iterator[Taken]:
        return Conclusion(self._documents, self._folders, self._scene).draw(found)

    # What arrives.

    def _new_alert(self, bulletin: Bulletin) -> Alert:
        bulletin = self._with_earlier_placings(bulletin)
        placement = self._scene.atlas.place(bulletin)
        held = self._folders.held(bulletin)
        return Alert(
            bulletin=bulletin,
            groups=placement.affected,
            edge=placement.edge,
            districts=placement.districts,
            fed=bool(self._batch.listed) or bool(held and held.fed),
            born_expired=bool(bulletin.expires and bulletin.expires <= self._scene.now),
            line=bulletin.id,
        )

    def _with_earlier_placings(self, bulletin: Bulletin) -> Bulletin:
        """Adds the Groups that a person placed an earlier issue in, since a placing holds for every reissue."""
        groups = list(bulletin.placed_in)
        for alert in self._folders.live():
            if _is_forerunner(alert.bulletin, bulletin):
                groups += alert.bulletin.placed_in
        return bulletin.model_copy(update={"placed_in": list(dict.fromkeys(groups))})

    def _set_aside_outdated(self, arrivals: list[Alert]) -> list[Alert]:
        """Files as already succeeded each arrival that a later alert has overtaken, and returns the others."""
        others = []
        for alert in arrivals:
            later = self._index.later_than(alert)
            if later:
                alert.ended = "succeeded"
                alert.succeeded_by = [other.id for other in later]
                incident = self._folders.file(alert.bulletin, self._batch.source, along_with=later)
                self._folders.add(alert, incident)
            else:
                others.append(alert)
        return others

    # What leaves.

    def _departures(self, before: list[Alert], arrivals: list[Alert], *, current: bool) -> Departures:
        leaving = {alert for alert in before if self._is_leaving(alert, arrivals, current=current)}
        half_replaced = {alert for alert in leaving if self._may_have_more_heirs(alert, arrivals)}
        return Departures(self._batch.complete, leaving, half_replaced)

    def _is_leaving(self, alert: Alert, arrivals: list[Alert], *, current: bool) -> bool:
        if self._documents.is_replaced(alert.bulletin):
            return True
        on_its_track = [new for new in arrivals if new.track == alert.track]
        if any(new.id == alert.id for new in on_its_track):
            return True
        if self._batch.listed is None:  # by hand: a road has one warning at a time
            return any(new.bulletin.series for new in on_its_track)
        return current and self._index.omits(alert)

    def _may_have_more_heirs(self, alert: Alert, arrivals: list[Alert]) -> bool:
        """The halves of a split can be listed a poll apart, so one reply does not take a Red off any ground."""
        if alert.severity != SEVERE or alert.expired(self._scene.now):
            return False
        newly_missing = alert.fed and not alert.missed and self._index.omits(alert)
        if not newly_missing or self._documents.endings_of(alert):
            return False
        after = self._covers.of_all(new for new in arrivals if new.continues(alert))
        return bool(after) and not self._is_wholly_taken_over(alert, after)

    def _is_wholly_taken_over(self, alert: Alert, after: list[Cover]) -> bool:
        affected = [cover for cover in self._covers.of(alert) if not cover.edge]
        return all(compare.is_taken_over(cover, compare.comparable(cover, after)) for cover in affected)

    # Putting the arrivals in force.

    def _take_in(self, arrivals: list[Alert], before: list[Alert], departures: Departures) -> dict[Alert, list[View]]:
        """Judges and files the arrivals, and returns the views of each."""
        earlier = self._covers.on_tracks_of(arrivals, among=before)
        judged = [self._judge(alert, earlier, departures.leaving) for alert in arrivals]
        for alert in arrivals:
            thunderstorms.carry_on(alert, self._folders)
        self._file_other_documents(arrivals)
        for alert in before:
            if self._documents.is_cancelled(alert):
                alert.ended = "cancelled"

        claims: Counter[Alert] = Counter()
        for arrival in judged:
            claims.update(arrival.related)

        found = {}
        for arrival in judged:
            if parent := self._reissued_by(arrival, departures, claims):
                arrival.alert.line = parent.line
            lineage.record_descent(arrival, departures.leaving)
            self._file(arrival)
            found[arrival.alert] = self._views(arrival, departures.leaving)
        return found

    def _judge(self, alert: Alert, earlier: list[Cover], leaving: Collection[Alert]) -> JudgedAlert:
        steps = []
        for cover in self._covers.of(alert):
            steps += compare.judge(cover, earlier, leaving)
        return JudgedAlert(alert, steps)

    def _file_other_documents(self, arrivals: list[Alert]) -> None:
        """Files the documents that put nothing in force, such as Cancels and issues that are already replaced."""
        arriving = {alert.id for alert in arrivals}
        for bulletin in self._documents.new:
            if bulletin.id not in arriving:
                self._folders.file(bulletin, self._batch.source)

    def _reissued_by(self, arrival: JudgedAlert, departures: Departures, claims: Counter[Alert]) -> Alert | None:
        """Returns the alert that an arrival is a plain reissue of. `claims` counts the arrivals related to each."""
        parents = [old for old in arrival.related if old in departures.leaving]
        if len(parents) != 1:
            return None  # a first issue, or a merge
        parent = parents[0]
        if claims[parent] != 1 or not departures.knows_all_heirs(parent):
            return None  # a split, or what may turn out to be one
        if arrival.has_moved_from(self._covers.of(parent)):
            return None  # one that has moved to other ground within a Group is, for that Group, another warning
        return parent

    def _file(self, arrival: JudgedAlert) -> None:
        alert = arrival.alert
        held = self._folders.held(alert.bulletin)
        # With all that it carries on from, so that what was told and asked about those can find it.
        incident = self._folders.file(alert.bulletin, self._batch.source, along_with=arrival.related)
        if held:
            self._folders.remove(held)
        self._folders.add(alert, incident)
        if self._batch.listed is not None:
            incident.source = self._batch.source
        for group in alert.over_since:
            self._scene.ledger.link(alert.bulletin, f"thunderstorm:{group}", incident)

    def _views(self, arrival: JudgedAlert, leaving: Collection[Alert]) -> list[View]:
        found = []
        for step in arrival.steps:
            if view := self._view(step, leaving):
                found.append(view)
        return found

    def _view(self, step: Transition, leaving: Collection[Alert]) -> View | None:
        """Returns what a place is told of one step, or None if there is nothing to tell."""
        cover = step.cover
        main = step.earlier[0] if step.earlier else None
        replaces = main is not None and main.alert in leaving
        lead = words.lead(step, replaces=replaces, zone=self._scene.site.zone)

        facts: Facts = {}
        bulletin = cover.alert.bulletin
        if main and step.change == "raised" and _is_only_restated(cover.alert, main.alert):
            lead = f"{restated.news(bulletin, main.alert.bulletin)} {lead.strip()}".strip()
            facts["restated"] = True
        if main and step.change == "revised":
            lead = partial.note(bulletin) or lead
            if not lead:
                return None  # nothing has changed
            if cover.edge and not main.edge:
                return None  # the place has been dropped, which its own view says
            facts = self._facts_of_revision(cover, main.alert)

        if main and further.is_grave_alert(main.alert.bulletin):
            facts["previously_grave"] = True

        follows = lineage.lines_of(old.alert for old in step.earlier if old.alert in leaving)
        fresh = step.change in ("new", "raised")
        return views.view(cover, step.change, main, lead=lead, follows=follows, fresh=fresh, facts=facts)

    def _facts_of_revision(self, cover: Cover, old: Alert) -> Facts:
        if cover.alert.bulletin.product != "cap-alert":
            return {}
        cleared = self._documents.ending_in(cover.group, old)
        return further.of_revision(old.bulletin, cover.alert.bulletin, cleared)


def _is_only_restated(new: Alert, old: Alert) -> bool:
    """Says whether it goes as a rise only for a new order or figure, which may be no worse than the last."""
    return new.rank == old.rank and not versions.graver(new.bulletin, old.bulletin)


def _is_forerunner(other: Bulletin, bulletin: Bulletin) -> bool:
    if other.status != bulletin.status:
        return False
    if other.id == bulletin.id or other.id in bulletin.references:
        return True
    return other.product == bulletin.product and other.area == bulletin.area
