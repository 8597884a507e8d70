"""One poll's alerts, judged together: alone, the first half of a split would seem to drop the other's Groups.

References say only which documents are out of date. What has changed is judged by place and time, in `compare`.
"""

from collections import Counter
from collections.abc import Iterator

from router.bulletin import Bulletin, Facts
from router.hazards.change import SEVERE, Change, View
from router.hazards.hazard import Batch, Scene, Taken
from router.hazards.weather import compare, further, listing, thunderstorms, versions, views, words
from router.hazards.weather.alert import Alert
from router.hazards.weather.compare import Transition
from router.hazards.weather.cover import Cover, covers
from router.hazards.weather.folders import Folders

_LINES_REMEMBERED = 20


class WeatherPoll:
    def __init__(self, batch: Batch, folders: Folders, scene: Scene) -> None:
        self._batch, self._folders, self._scene = batch, folders, scene
        fresh = {(each.status, each.id) for each in batch.bulletins if not self._is_held(each)}
        whole = versions.resolved(batch.bulletins, [alert.bulletin for alert in folders.alerts()])
        self._documents = [each for each in whole if (each.status, each.id) in fresh]
        self._replaced = folders.replaced()
        for bulletin in self._documents:
            for earlier in set(bulletin.references) - {bulletin.id}:
                self._replaced.setdefault((bulletin.status, earlier), []).append(bulletin.id)
        self._covers: dict[Alert, list[Cover]] = {}
        self._views: dict[Alert, list[View]] = {}
        self._related: dict[Alert, list[Alert]] = {}
        self._half_replaced: set[Alert] = set()

    def run(self) -> Iterator[Taken]:
        folders = self._folders
        before = folders.live()
        arrivals = [self._alert(b) for b in self._documents if not b.cancels and not self._is_replaced(b)]
        current = self._is_current(arrivals)
        if not current:
            arrivals = [alert for alert in arrivals if not self._file_if_outdated(alert)]
        else:
            arrivals += [self._alert(alert.bulletin) for alert in self._wrongly_succeeded()]
        leaving = {alert for alert in before if self._is_leaving(alert, arrivals, current)}
        self._half_replaced = {alert for alert in leaving if self._may_have_more_heirs(alert, arrivals)}

        self._take_in(arrivals, before, leaving)
        returned = self._take_roll(current)
        self._retire(before, leaving)
        for alert in returned:
            lead = words.listed_again(alert.bulletin)
            how = {"lead": lead, "resumed": True, "backdated": True, "facts": {"listed_again": True}}
            self._views[alert] = [views.view(cover, "revised", cover, **how) for cover in self._covers_of(alert)]
        yield from self._conclude()

    def review(self) -> Iterator[Taken]:
        """End what has run out, where no feed will."""
        before = self._folders.live()
        for alert in before:
            if alert.lapses <= self._scene.now:
                alert.ended = "expired"
        self._retire(before, set())
        yield from self._conclude()

    # What each document, and the index, amount to.

    def _held(self, bulletin: Bulletin) -> Alert | None:
        same = (a for a in self._folders.alerts() if (a.id, a.bulletin.status) == (bulletin.id, bulletin.status))
        return next(same, None)

    def _is_held(self, bulletin: Bulletin) -> bool:
        self._folders.related(bulletin)
        held = self._held(bulletin)
        return held is not None and set(bulletin.placed_in) <= set(held.bulletin.placed_in)

    def _is_replaced(self, bulletin: Bulletin) -> bool:
        return any((bulletin.status, name) in self._replaced for name in (bulletin.id, versions.document_of(bulletin)))

    def _alert(self, bulletin: Bulletin) -> Alert:
        """A person's placing holds for every reissue."""

        def is_forerunner(other: Bulletin) -> bool:
            alike = (other.product, other.area) == (bulletin.product, bulletin.area)
            return other.status == bulletin.status and (other.id in (bulletin.id, *bulletin.references) or alike)

        earlier = [alert.bulletin for alert in self._folders.live() if is_forerunner(alert.bulletin)]
        chosen = list(dict.fromkeys(group for each in (bulletin, *earlier) for group in each.placed_in))
        bulletin = bulletin.model_copy(update={"placed_in": chosen})
        placement, held = self._scene.atlas.place(bulletin), self._held(bulletin)
        return Alert(
            bulletin=bulletin,
            groups=placement.affected,
            edge=placement.edge,
            districts=placement.districts,
            fed=bool(self._batch.listed) or bool(held and held.fed),
            born_expired=bool(bulletin.expires and bulletin.expires <= self._scene.now),
            line=bulletin.id,
        )

    def _covers_of(self, alert: Alert) -> list[Cover]:
        if alert not in self._covers:
            self._covers[alert] = covers(alert, self._scene)
        return self._covers[alert]

    def _is_listed(self, alert: Alert) -> bool:
        return self._batch.listed is not None and alert.id in self._batch.listed

    def _is_missing(self, alert: Alert) -> bool:
        ours = not alert.fed or self._folders.home(alert).source == self._batch.source
        return self._batch.listed is not None and ours and not self._is_listed(alert)

    def _overtaken_by(self, alert: Alert) -> list[Alert]:
        """Later alerts in force over the same ground, which this index does not know of."""
        later = [a for a in self._folders.live() if a.bulletin.issued > alert.bulletin.issued and self._is_missing(a)]
        theirs = [cover for other in later if other.fed for cover in self._covers_of(other)]
        pairs = ((cover, other) for cover in self._covers_of(alert) for other in compare.comparable(cover, theirs))
        return list(dict.fromkeys(other.alert for cover, other in pairs if cover.shares(other)))

    def _file_if_outdated(self, alert: Alert) -> bool:
        if later := self._overtaken_by(alert):
            alert.ended, alert.succeeded_by = "succeeded", [other.id for other in later]
            self._folders.add(
                alert, self._folders.file(alert.bulletin, self._batch.source, map(self._folders.home, later))
            )
        return bool(later)

    def _is_current(self, arrivals: list[Alert]) -> bool:
        if self._batch.listed is None:
            return False
        known = self._folders.alerts()
        successors = {old: new for (status, old), new in self._replaced.items() if status == "actual"}
        successors |= {alert.id: alert.succeeded_by for alert in known if alert.succeeded_by}
        returning = [alert for alert in known if alert.ended == "unlisted" and self._is_listed(alert)]
        return not listing.is_stale(self._batch.listed, successors) and not any(
            map(self._overtaken_by, (*arrivals, *returning))
        )

    def _wrongly_succeeded(self) -> list[Alert]:
        """Listed beside what was thought to have taken their place."""
        held = self._folders.alerts()
        return [a for a in held if a.succeeded_by and self._is_listed(a) and not self._is_replaced(a.bulletin)]

    def _is_leaving(self, alert: Alert, arrivals: list[Alert], current: bool) -> bool:
        if self._is_replaced(alert.bulletin) or any(
            new.id == alert.id and new.track == alert.track for new in arrivals
        ):
            return True
        if self._batch.listed is None:  # by hand: a road has one warning at a time
            return any(new.bulletin.series and new.track == alert.track for new in arrivals)
        return current and self._is_missing(alert)

    def _may_have_more_heirs(self, alert: Alert, arrivals: list[Alert]) -> bool:
        """The halves of a split can be listed a poll apart, so one reply does not take a Red off any ground."""
        if not (alert.severity == SEVERE and alert.fed and not alert.missed and self._is_missing(alert)):
            return False
        if any(_ends(each, alert) for each in self._documents):
            return False
        after = [cover for new in arrivals if new.continues(alert) for cover in self._covers_of(new)]
        mine = [cover for cover in self._covers_of(alert) if not cover.edge]
        whole = all(compare.is_taken_over(cover, compare.comparable(cover, after)) for cover in mine)
        return bool(after) and not whole and not alert.expired(self._scene.now)

    def _is_all_known(self, alert: Alert) -> bool:
        return self._batch.complete and alert not in self._half_replaced

    # Changing the table.

    def _take_in(self, arrivals: list[Alert], before: list[Alert], leaving: set[Alert]) -> None:
        tracks = {alert.track for alert in arrivals}
        earlier = [cover for alert in before if alert.track in tracks for cover in self._covers_of(alert)]
        steps = {
            alert: [step for cover in self._covers_of(alert) for step in compare.judge(cover, earlier, leaving)]
            for alert in arrivals
        }
        for alert in arrivals:
            self._related[alert] = list(dict.fromkeys(c.alert for step in steps[alert] for c in step.earlier))
            thunderstorms.carry_on(alert, self._folders)
        claims = Counter(old for alert in arrivals for old in self._related[alert])

        for bulletin in self._documents:
            if not any(alert.id == bulletin.id for alert in arrivals):
                self._folders.file(bulletin, self._batch.source)
            for alert in before:
                if _ends(bulletin, alert) and not bulletin.detail.get("all_clear"):  # which is only for its own area
                    alert.ended = "cancelled"
        for alert in arrivals:
            self._descend(alert, steps[alert], leaving, claims)
            self._file(alert)
            self._views[alert] = [view for step in steps[alert] if (view := self._view(step, leaving))]

    def _descend(self, alert: Alert, steps: list[Transition], leaving: set[Alert], claims: Counter[Alert]) -> None:
        parents = [old for old in self._related[alert] if old in leaving]
        staying = [old for old in self._related[alert] if old not in leaving]
        if len(parents) == 1 and claims[parents[0]] == 1 and self._is_all_known(parents[0]):
            # One that has moved to other ground within a Group is, for that Group, another warning.
            had = {cover.place for cover in self._covers_of(parents[0])}
            if not any(step.cover.place in had and not step.earlier for step in steps):
                alert.line = parents[0].line
        follows = [*(old.line for old in parents), *(line for old in parents for line in old.follows)]
        beside = [line for old in staying for line in (old.line, *old.follows)]
        beside += [line for old in parents for line in old.beside]
        alert.follows = [line for line in dict.fromkeys(follows) if line != alert.line][:_LINES_REMEMBERED]
        alert.beside = list(dict.fromkeys(beside))[:_LINES_REMEMBERED]

    def _file(self, alert: Alert) -> None:
        folders, held = self._folders, self._held(alert.bulletin)
        # With all that it carries on from, so that what was told and asked about those can find it.
        incident = folders.file(alert.bulletin, self._batch.source, map(folders.home, self._related[alert]))
        if held:
            folders.remove(held)
        folders.add(alert, incident)
        if self._batch.listed is not None:
            incident.source = self._batch.source
        for group in alert.over_since:
            self._scene.ledger.link(alert.bulletin, f"thunderstorm:{group}", incident)

    def _view(self, step: Transition, leaving: set[Alert]) -> View | None:
        main = step.earlier[0] if step.earlier else None
        lead = words.lead(step, replaces=bool(main and main.alert in leaving), zone=self._scene.site.zone)
        facts: Facts = {}
        if main and step.change == "revised" and step.cover.alert.bulletin.product == "cap-alert":
            cleared = self._ended_by(main.alert, step.cover.group)
            facts = further.of_revision(main.alert.bulletin, step.cover.alert.bulletin, cleared)
        if step.change == "revised" and main and (not lead or step.cover.edge > main.edge):
            return None  # nothing has changed; or the place has been dropped, which its own view says
        follows = [line for c in step.earlier if c.alert in leaving for line in (c.alert.line, *c.alert.follows)]
        fresh = step.change in ("new", "raised")
        return views.view(step.cover, step.change, main, lead=lead, follows=follows, fresh=fresh, facts=facts)

    def _take_roll(self, current: bool) -> list[Alert]:
        """Returns those that were no longer listed, and are back."""
        returned = []
        for alert in self._folders.alerts():
            if self._is_listed(alert):
                alert.missed, alert.fed, alert.hidden_since = 0, True, None
                unlisted = alert.ended == "unlisted" and not self._is_replaced(alert.bulletin)
                if unlisted and current and not alert.expired(self._scene.now):
                    alert.ended = ""
                    returned.append(alert)
            elif alert.fed and not alert.ended and self._is_missing(alert):
                if not current:
                    alert.hidden_since = alert.hidden_since or self._scene.now
                elif self._batch.complete:
                    listing.count_absence(alert, self._scene.now)
        return returned

    def _retire(self, before: list[Alert], leaving: set[Alert]) -> None:
        folders = self._folders
        going = [alert for alert in before if alert in leaving or alert.ended]
        tracks = {alert.track for alert in going}
        staying = [alert for alert in folders.live() if alert not in leaving]
        after = [cover for alert in staying if alert.track in tracks for cover in self._covers_of(alert)]
        for alert in going:
            self._retire_one(alert, after, staying)
        for alert in folders.alerts():
            if self._is_replaced(alert.bulletin) and (alert.ended or self._is_all_known(alert)):
                folders.remove(alert)

    def _retire_one(self, alert: Alert, after: list[Cover], staying: list[Alert]) -> None:
        """While a document has not loaded it may be the rest of a split, so a parent keeps what is not yet covered."""
        complete, superseded = self._is_all_known(alert), alert not in self._folders.alerts()
        gone = bool(alert.ended) or superseded or (complete and self._is_replaced(alert.bulletin))
        remaining = []
        for cover in self._covers_of(alert):
            heirs = compare.heirs(cover, after) if alert.ended != "cancelled" else []
            if heirs and (complete or compare.is_taken_over(cover, heirs)):
                self._hand_on(cover, heirs)
            elif not gone:
                remaining.append(cover)
            elif not (superseded or alert.born_expired or compare.is_superfluous(cover, after)):
                change = self._ending(cover, staying)
                if cover.group or change != "dropped":  # else it has only been given an area that is understood
                    self._views.setdefault(alert, []).append(views.ending(cover, change))
        if not remaining and not alert.ended:
            alert.ended = "succeeded"

    def _hand_on(self, cover: Cover, heirs: list[Cover]) -> None:
        alert = cover.alert
        alert.gone_from.append(cover.place)
        alert.succeeded_by = list(dict.fromkeys([*alert.succeeded_by, *(heir.alert.id for heir in heirs)]))

    def _ending(self, cover: Cover, staying: list[Alert]) -> str:
        alert = cover.alert
        if alert.ended == "cancelled" and further.is_mobile(alert.bulletin):
            return "unlisted"  # a Cancel stops the broadcast, and says nothing of the threat
        if self._ended_by(alert, cover.group):
            return "cancelled"
        if alert.ended == "cancelled" or (alert.ended and not self._is_replaced(alert.bulletin)):
            return alert.ended
        if alert.expired(self._scene.now):
            return "expired"
        names = self._replaced.get((alert.bulletin.status, alert.id), [])
        reissues = [new for new in staying if new.id in names and new.continues(alert)]
        elsewhere_in_it = any(c.place == cover.place and not c.edge for new in reissues for c in self._covers_of(new))
        return "dropped" if reissues and not elsewhere_in_it else "unlisted"

    def _ended_by(self, alert: Alert, group: str | None) -> Bulletin | None:
        """An all-clear is only for its own area. A Cancel is for all of it, though its words may not be."""
        endings = [each for each in self._documents if _ends(each, alert)]
        for each in endings:
            placed = self._scene.atlas.place(each) if each.area else None
            if not placed or group in (None, *placed.affected, *placed.edge):
                return each
        cancels = (each for each in endings if not each.detail.get("all_clear"))
        return next((each.model_copy(update={"id": "", "text": "", "instruction": ""}) for each in cancels), None)

    def _changes(self, alert: Alert, found: list[View]) -> Iterator[Change]:
        """Another agency's ending goes with its own words, which may be for only some of the places."""
        apart: dict[str | None, tuple[Bulletin | None, list[View]]] = {}
        for view in found:
            reworded = alert.bulletin.product == "cap-alert" and view.change == "cancelled"
            ending = self._ended_by(alert, view.group) if reworded else None
            apart.setdefault(ending.id if ending else None, (ending, []))[1].append(view)
        for ending, theirs in apart.values():
            change = views.change_of(alert, theirs, self._folders.home(alert).id, self._scene)
            change.bulletins = [further.with_last_words(alert.bulletin, ending)] if ending else change.bulletins
            yield change

    def _conclude(self) -> Iterator[Taken]:
        """Worst first."""
        folders, scene = self._folders, self._scene
        seen = [(alert, found) for alert, found in self._views.items() if found]
        seen += [(alert, [view]) for alert, view in thunderstorms.persisting(folders, scene)]
        folders.close()
        changes = [change for alert, found in seen for change in self._changes(alert, found)]
        unfiled = {bulletin.id: bulletin for bulletin in self._documents}
        for change in sorted(changes, key=lambda change: (all(view.over for view in change.views), -change.severity)):
            document = unfiled.pop(change.bulletins[0].id, None)
            yield [document] if document else [], change
        for bulletin in unfiled.values():
            alert = self._held(bulletin) or Alert(
                bulletin=bulletin, groups=[], edge=[], districts=[], fed=False, line=bulletin.id
            )
            yield [bulletin], views.change_of(alert, [], folders.related(bulletin)[0].id, scene)


def _ends(bulletin: Bulletin, alert: Alert) -> bool:
    return bulletin.cancels and alert.id in bulletin.references and alert.bulletin.status == bulletin.status
