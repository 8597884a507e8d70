"""Two officers and two controllers at work on national messages, while the facts move.

Each step is one number, from which all its choices follow. So a shift can be played again with steps left out.
"""

import random
import re
from collections import Counter
from contextlib import suppress
from datetime import timedelta

from sqlmodel import select

from router.errors import Refused
from router.exercise.documents import cap, ptwc, quake
from router.issuing import authorising, forms
from router.national import drafts, editing, reading, review, starting, submission, zoning
from router.pipeline.rehearsal import STAND_IN
from router.store.tables import Draft, NoticeRow
from tests.national.oracle import FLOOD, TSUNAMI, VOLCANOES, Oracle, Page, Row
from tests.rig.town import FEW, START

CONTACTS = FEW + (
    "deputy,Deputy,controller,,deputy@example.org,+12025550107,+13035550107,107\n"
    "second,Second,duty-officer,,second@example.org,+12025550108,+13035550108,108\n"
    "otago,Otago,cdem-group,otago,otago@example.org,+12025550109,+13035550109,\n"
    "radio,Radio,broadcaster,,radio@example.org,,,\n"
)
OFFICERS = ("duty", "second")
CONTROLLERS = ("controller", "deputy")
GROUPS = ("wellington", "canterbury", "otago")
BANDS = ("0.3 TO 1", "1 TO 3", "MORE THAN 3")
QUAKES = {"26000001": ((-72.0, -31.5), 20), "26000002": ((143.0, 38.0), 5)}  # where, and how many minutes ago
AT_THE_DESK = ("draft", "returned")
PENDING = (*AT_THE_DESK, "submitted")


class RolledBackError(Exception):
    """Undoes a trial."""


def stored(desk):
    rows = {}
    for each in desk.session.exec(select(Draft).order_by(Draft.id)):
        places = dict(each.reach.get("zones", {})), tuple(each.reach.get("groups", ()))
        words = each.state.value, each.type, each.hazard, each.text, each.action
        series = each.event, each.follows, each.followed
        rows[each.id] = Row(each.id, *words, *places, each.until, *series, not each.authors)
    return rows


def as_shown(row):
    text = row.text.replace(row.token, STAND_IN.token).replace(row.code, STAND_IN.code) if row.code else row.text
    return row.contact, row.channel, text


class Shift:
    def __init__(self, town, topics, reached):
        self.town = town
        self.topics = topics
        self.reached = reached
        self.oracle = Oracle(reached)
        self.rows = {}
        self.pages = []
        self.story = []
        self.bulletins = Counter()
        self.is_by_the_book = False
        self.dice = random.Random(0)

    def step(self, number):
        self.dice = random.Random(number)
        states = {row.state for row in self.rows.values()}
        in_force = any(row.is_in_force for row in self.rows.values())
        at_the_desk = not states.isdisjoint(AT_THE_DESK)
        submitted = "submitted" in states
        weights = {
            self.facts_move: 5,
            self.start: 2 if at_the_desk else 4,
            self.follow: 4 * in_force,
            self.edit: 3 * (at_the_desk or submitted),
            self.bring_up_to_date: at_the_desk,
            self.submit: 8 * at_the_desk,
            self.authorise: 8 * submitted,
            self.send_back: submitted,
            self.take_back: submitted,
            self.discard: 2 * (at_the_desk or submitted),
            self.restore: "discarded" in states,
            self.time_passes: 1 + 2 * submitted,
            self.restart: 0.3,
        }
        self.dice.choices(list(weights), list(weights.values()))[0]()

    def open_with(self, names, seed):
        """Takes these steps on one topic, by the book, to reach at once what chance reaches seldom."""
        self.dice = random.Random(seed)
        topics = self.topics
        self.topics = topics[:1]
        self.is_by_the_book = True
        for name in names:
            getattr(self, name)()
        self.topics = topics
        self.is_by_the_book = False

    def tell(self, *words):
        self.story.append(" ".join(map(str, words)))

    def settle(self, is_prompted=False):
        """Judges how things stand, and returns what has been sent."""
        sent = self.town.take()
        before = self.rows
        self.rows = self.town.look(stored)
        self.oracle.note(self.rows, self.town.now)
        for call in (row for row in sent if (row.kind, row.channel) == ("request", "voice")):
            named = [self.rows[each] for each in self._drafts_in(call)]
            for row in named:
                assert "submitted" in (row.state, before.get(row.id, row).state), "rule 4: phoned for no submission"
                assert call.contact not in self.oracle.workers[row.id], "rule 4: phoned for their own work"
                if row.state == "submitted" and call.created == self.town.now:
                    self._could_be_issued(row, call.contact)
            self.oracle.judge_call(call.created, named, is_prompted)
        for row in self.rows.values():
            if row.state != "submitted":
                self.oracle.last_phoned.pop(row.id, None)
        self.oracle.judge_statuses(self.rows)
        self.oracle.judge_silence(self.town.now)
        return sent

    def _drafts_in(self, call):
        ids = [call.notice, *map(int, re.findall(r"\d+", call.others))]
        notices = self.town.look(lambda desk: [desk.session.get(NoticeRow, each).notice for each in ids])
        return sorted({int(each) for each in re.findall(r"Draft (\d+), from", " ".join(notices))})

    def _could_be_issued(self, row, person):
        try:
            with suppress(RolledBackError), self.town.office.desk() as desk:
                draft = drafts.get(desk, row.id)
                authorising.authorise(desk, draft, person, drafts.seal(draft))
                raise RolledBackError
        except Refused as refusal:
            raise AssertionError(f"rule 4: phoned for draft {row.id}, but: {refusal}") from None

    def act(self, work, *label, is_prompted=False):
        """Does it, and sometimes does it again. Returns what was sent, or None if it was refused."""
        self.tell(*label)
        before = self.rows
        try:
            self.town.do(work)
        except Refused as refusal:
            self.tell("    refused:", refusal)
            assert not self.settle() and self.rows == before, "rule 5: a refusal did something"
            return None
        sent = self.settle(is_prompted)
        if self.dice.random() < 0.3:
            once = self.rows
            with suppress(Refused):
                self.town.do(work)
            assert not self.settle() and self.rows == once, "rule 5: a repeat did more"
            self.reached["repeated"] += 1
        return sent

    def pick(self, *states):
        """Returns a draft in one of these states, the newer the likelier; or now and then, any at all."""
        rows = [row for row in self.rows.values() if row.state in states]
        if self.is_by_the_book:
            by_hand = [row for row in rows if not row.is_the_routers]
            return (by_hand or list(self.rows.values()))[-1]
        if self.dice.random() < 0.05:
            rows = list(self.rows.values())
        return self.dice.choices(rows, [row.id**2 for row in rows])[0]

    def anyone(self):
        return self.dice.choice(OFFICERS if self.is_by_the_book else OFFICERS * 5 + CONTROLLERS)

    def some_groups(self, least=1):
        chosen = self.dice.sample(GROUPS, self.dice.randint(least, 3))
        return self.town.look(zoning.groups_named, ",".join(chosen))

    def open(self, row):
        def read(desk):
            draft = drafts.get(desk, row.id)
            shown = forms.forms_of(desk, draft) if row.state == "submitted" else []
            each = Counter((contact, form.channel, form.text) for form in shown for contact in form.contacts)
            return drafts.seal(draft), reading.as_read(desk, draft, ""), each

        self.pages.append(Page(row, *self.town.look(read), self.oracle.facts_for(row), len(self.story)))
        return self.pages[-1]

    def page(self, *states, stale=0.3):
        row = self.pick(*states)
        older = [page for page in self.pages if page.row.id == row.id and not self.is_by_the_book]
        return self.dice.choice(older[-3:]) if older and self.dice.random() < stale else self.open(row)

    def press(self, name, page, person, work):
        """Acts from a page. Returns what was sent if the draft's state moved, and otherwise None."""
        was = self.rows[page.row.id]
        is_stale = was.says != page.row.says
        label = person, name, was.id, f"({was.type}, {was.state}) from the page of line {page.step}"
        sent = self.act(lambda desk: work(desk, drafts.get(desk, was.id)), *label, is_prompted=name == "submits")
        if self.rows[was.id].state == was.state:
            self.reached["refused from a stale page"] += is_stale and sent is None
            return None
        assert not is_stale, f"rule 1: {name} a draft that has changed since the page"
        self.reached[name] += 1
        return sent

    def start(self):
        topic = self.dice.choice(self.topics)
        person = self.anyone()
        if topic == TSUNAMI:
            kinds = ("large-pacific-earthquake", "strong-currents", "tsunami-threat", "tsunami-threat")
            options = {"hazard": TSUNAMI}
        elif topic == FLOOD:
            kinds = ("potential-threat", "threat", "threat")
            options = {"hazard": FLOOD, "details": "Rivers are rising.", "groups": self.some_groups(2)}
        else:
            kinds = ("minor-eruption", "moderate-eruption", "major-eruption")
            options = {"details": f"{topic} is erupting."}
        kind = self.dice.choice(kinds)
        self._begin(person, lambda desk: starting.start(desk, kind, person, **options), "starts", kind, options)

    def follow(self):
        message = self.dice.choice([row for row in self.rows.values() if row.is_in_force])
        person = self.anyone()
        how = self.dice.choice((starting.update, starting.cancellation, starting.cancellation))
        if self.is_by_the_book:
            how = starting.cancellation
        new = self._begin(
            person, lambda desk: how(desk, drafts.get(desk, message.id), person), how.__name__, message.id
        )
        if new and how is starting.cancellation and len(message.groups) > 1:
            self._change(new, person, zoning.set_groups, [self.dice.choice(message.groups)])

    def _begin(self, person, work, *label):
        known = set(self.rows)
        self.act(work, person, *label)
        new = next((row for row in self.rows.values() if row.id not in known), None)
        if new:
            self.tell("    which is draft", new.id)
            self.oracle.workers[new.id].add(person)
            self.open(new)
        return new

    def edit(self):
        row = self.pick(*PENDING)
        self.open(row)
        soon = self.town.now + timedelta(minutes=self.dice.choice((1, 3, 600)))
        changes = [
            (editing.edit, f"{row.text}\n\nNote {len(self.story)}."),
            (editing.edit, row.text, f"Follow plan {len(self.story)}."),
            (editing.set_period, None, soon),
            (editing.set_next_update, soon),
        ]
        if row.topic == TSUNAMI:
            land, marine = self.dice.choice((("all", ""), ("otago", "all"), ("canterbury", ""), ("", "all")))
            changes += [(zoning.set_zones, self.town.look(zoning.zones_named, land, marine))] * 3
        elif row.topic == FLOOD:
            changes += [(zoning.set_groups, self.some_groups())] * 2
        self._change(row, self.anyone(), *self.dice.choice(changes))

    def bring_up_to_date(self):
        row = self.pick(*PENDING)
        self._change(row, self.anyone(), editing.bring_up_to_date)
        self.reached["brought up to date"] += self.rows[row.id].text != row.text

    def _change(self, row, person, how, *given):
        label = person, how.__name__, row.id, str(given)[-70:]
        self.act(lambda desk: how(desk, drafts.get(desk, row.id), person, *given), *label)
        if self.rows[row.id].says != row.says:
            self.oracle.workers[row.id].add(person)

    def submit(self):
        page = self.page(*AT_THE_DESK, stale=0.15)
        was = self.rows[page.row.id]
        person = self.anyone()
        self.press("submits", page, person, lambda desk, draft: authorising.submit(desk, draft, person, page.seal))
        if was.state != "submitted" and self.rows[was.id].state == "submitted":
            self.oracle.workers[was.id].add(person)
            self.open(self.rows[page.row.id])

    def authorise(self):
        page = self.page("submitted")
        is_fresh = page.step == len(self.story)
        person = self.dice.choice(CONTROLLERS if self.is_by_the_book else CONTROLLERS * 5 + OFFICERS)
        before = self.rows
        submitted_on = dict(self.oracle.submitted_on)
        self.reached["tried their own work"] += person in self.oracle.workers[page.row.id]
        sent = self.press(
            "authorises", page, person, lambda desk, it: authorising.authorise(desk, it, person, page.seal)
        )
        if sent is None:
            return
        assert person in CONTROLLERS, "rule 5: an officer authorised it"
        bulletins = [row for row in sent if row.kind == "bulletin"]
        if is_fresh:
            assert Counter(map(as_shown, bulletins)) == page.forms, "rule 1: the forms were not those shown"
        elif page.forms:  # to save time, they are not worked out for a page from before it was submitted
            assert {row.contact for row in bulletins} == {form[0] for form in page.forms}, "rule 1: other recipients"
            self.reached["issued from an older page"] += 1
        as_issued = self.town.look(lambda desk: reading.exact_text(desk, drafts.get(desk, page.row.id)))
        emails = [row.text for row in bulletins if row.channel == "email"]
        self.oracle.submitted_on[page.row.id] = submitted_on[page.row.id]
        self.oracle.judge_issue(page, person, before, self.rows, as_issued, emails)

    def send_back(self):
        page = self.page("submitted")
        person = self.dice.choice(CONTROLLERS)
        self.press("returns", page, person, lambda desk, it: submission.send_back(desk, it, person, "No", page.seal))

    def take_back(self):
        self._plainly("takes back", submission.take_back, self.page("submitted"))

    def discard(self):
        self._plainly("discards", submission.discard, self.page(*PENDING, stale=0.7))

    def restore(self):
        self._plainly("restores", review.restore, self.page("discarded"))

    def _plainly(self, name, how, page):
        person = self.dice.choice(OFFICERS)
        self.press(name, page, person, lambda desk, draft: how(desk, draft, person, page.seal))

    def time_passes(self):
        for _ in range(self.dice.choice((1, 2, 5))):
            self._a_minute()

    def _a_minute(self):
        self.tell("a minute passes")
        self.town.wait(minutes=1)
        self.settle()

    def restart(self):
        self.tell("the router restarts")
        self.town.restart()
        self.town.collect()
        self.settle()
        self.reached["restarted"] += 1

    def facts_move(self):
        topic = self.dice.choice(self.topics)
        waiting = [row.id for row in self.rows.values() if row.state == "submitted"]
        self._a_minute()
        if topic == FLOOD:
            self._red_comes_or_goes()
        elif topic in VOLCANOES:
            self._level_moves(topic)
        elif self.dice.random() < 0.2:
            self._quake_comes_or_goes()
        else:
            self._ptwc_speaks()
        self.reached["recalled by news"] += any(self.rows[each].state == "returned" for each in waiting)

    def _news(self, topic, source, words, feed, is_doubted=False):
        """Polls a feed. A list that has fallen is believed only once it has said so for a minute."""
        self.tell("news:", topic, source, words)
        self.oracle.facts[topic].pop(source, None)
        if words:
            self.oracle.facts[topic][source] = words
        self.town.poll(feed)
        self.settle()
        if is_doubted:
            self._a_minute()
            self.town.poll(feed)
            self.settle()

    def _ptwc_speaks(self):
        event = self.dice.choices(list(QUAKES), (3, 1))[0]
        place, ago = QUAKES[event]
        magnitude = self.dice.choice((8.3, 8.6, 9.0))
        band = self.dice.choice(BANDS)
        arrival = START + timedelta(hours=self.dice.choice((11, 12)))
        self.bulletins[event] += 1
        number = self.bulletins[event]
        origin = START - timedelta(minutes=ago)
        text = ptwc(number, self.town.now, origin, magnitude, place=place, band=band, arrival=arrival)
        self.town.feeds.add_tsunami(text, number, event)
        self.reached["second quake"] += len(self.bulletins.keys() & QUAKES.keys()) > 1
        self._news(TSUNAMI, event, (str(magnitude), band, str(arrival)), "ptwc")

    def _quake_comes_or_goes(self):
        stands = "geonet" in self.oracle.facts[TSUNAMI]
        self.bulletins["geonet"] += not stands
        number = self.bulletins["geonet"]
        quality = "deleted" if stands else "best"
        at = START + timedelta(seconds=number)
        self.town.feeds.add_quake(quake(f"q{number}", at, 4, 7.6, place=(179.0, -38.5), quality=quality))
        self.reached["deleted quake"] += stands
        self._news(TSUNAMI, "geonet", None if stands else ("7.6", number), "geonet-quakes")

    def _level_moves(self, volcano):
        level = self.dice.choice((2, 3, 4, 4, 5, 5))
        if self.is_by_the_book:
            level = min(max(self.town.feeds.levels[VOLCANOES[volcano]] + 1, 3), 5)
        is_a_fall = level < self.town.feeds.levels[VOLCANOES[volcano]]
        self.town.feeds.levels[VOLCANOES[volcano]] = level
        self._news(volcano, "level", (f"level {level}",), "levels", is_a_fall)

    def _red_comes_or_goes(self):
        stands = "red" in self.oracle.facts[FLOOD]
        self.bulletins["red"] += 1
        red = cap(str(self.bulletins["red"]), self.town.now, "Heavy Rain Warning - Red", hours=24)
        self.town.feeds.list_alerts(*([] if stands else [red]))
        self._news(FLOOD, "red", None if stands else ("Red",), "metservice", stands)
