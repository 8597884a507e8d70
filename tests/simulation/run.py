"""One seed's run: reissues, splits, revisions, stale and failed polls, provider faults, edits and restarts."""

import random
import re
from datetime import timedelta

from router.exercise import documents
from router.exercise.server import Response
from router.upgrade.editions import RELEASED
from tests.rig.town import Town
from tests.simulation.oracle import GROUPS, Broken, Oracle, Said
from tests.simulation.truth import ZONES, Truth

CONTACTS = """id,name,role,group,email,sms,phone,telegram
duty,Duty Officer,duty-officer,,duty@example.org,+12025550100,+13035550100,100
canterbury,Canterbury,cdem-group,canterbury,canterbury@example.org,+12025550103,+13035550103,
otago,Otago,cdem-group,otago,otago@example.org,+12025550104,+13035550104,
rema,REMA,rema,canterbury;otago,rema@example.org,+12025550105,+13035550105,
"""
OWN_RULES = """[[area]]
name = "valley"
centre = [-45.25, 169.4]
radius_km = 5

[[rule]]
name = "valley"
why = "It floods."
when = { product = "severe-weather-warning", area = "valley" }
tell = ["cdem-group"]
by = ["sms"]
once = true
"""


def _ring(zone):
    _, south, west = ZONES[zone]
    corners = ((south, west), (south + 0.3, west), (south + 0.3, west + 0.4), (south, west + 0.4), (south, west))
    return " ".join(f"{lat:.2f},{lon:.2f}" for lat, lon in corners)


def _cap(alert):
    text = f"Expect {alert.amount} mm of rain." if alert.hazard == "rain" else f"Gusts of {alert.amount} km/h."
    where = {"area": alert.area, "polygons": [_ring(zone) for zone in alert.zones]}
    hours = (alert.end - alert.start) / timedelta(hours=1)
    return documents.cap(
        alert.name,
        alert.sent,
        alert.headline,
        replaces=alert.replaces,
        text=text,
        onset=alert.start,
        hours=hours,
        **where,
    )


def _changes(row):
    """A briefing's list of what changed, or the subject of one that has only one thing to say."""
    if row.channel == "email":
        listed = [f"{what}, {when}" for what, when in re.findall(r"^\* (.*)\n(?:  (.*))?", row.text, re.M)]
    else:
        listed = re.findall(r"^• (.*?)(?:\. |$)", row.text.partition("Also in force")[0], re.M)
    return "\n".join(listed[::-1]) or row.subject


class _Listening(Town):
    """Everything that is sent goes to the oracle, and nothing has to be expected."""

    def collect(self):
        super().collect()
        for row in self.take():
            words = row.text if row.channel in ("sms", "voice") else _changes(row)
            if "The router failed on" in row.text or "task is failing" in row.subject:
                raise Broken(f"the router itself failed: {row.subject} {row.text}")
            if row.kind in ("bulletin", "reminder"):
                self.hears(Said(self.now, row.contact.partition("-")[0], row.channel, words))


class Run:
    def __init__(self, seed, folder):
        self.dice, self.oracle, self.story = random.Random(seed), Oracle(), []
        self.truth = Truth(self.dice)
        # Half the seeds have the first release's rules, with which all this must hold too.
        old_rules = {"rules/routing.toml": (RELEASED / "1/rules/routing.toml").read_text()} if seed % 2 else {}
        self.town = _Listening(folder, contacts=CONTACTS, files=old_rules)
        self.town.hears = self._hears
        self._listings, self._quake_lists, self._levels = [()], [()], [1]
        self.town.poll()

    def _hears(self, said):
        self.story.append(said)
        self.oracle.hears(said)

    def moves(self):
        moves = (
            [self.weather] * 10 + [self.quake] * 4 + [self.volcano] * 2 + [self.stale_weather, self.stale_geonet] * 2
        )
        return [
            *moves,
            self.failed_poll,
            self.pause,
            self.pause,
            self.outage,
            self.outage,
            self.answer,
            self.edit,
            self.restart,
        ]

    def after_each_move(self):
        self.oracle.all_is_sent(self.town.now)

    def play(self, steps):
        try:
            for _ in range(steps):
                move = self.dice.choice(self.moves())
                self.story.append(f"{self.town.now:%d %H:%M:%S} {move.__name__}")
                move()
                self.after_each_move()
            self.settle()
        except Broken as broken:
            broken.add_note("\n".join(map(str, self.story[-40:])))
            raise
        finally:
            self.town.close()

    def _serve_weather(self, alerts, *, fresh=True):
        self.town.wait(minutes=2)
        self.story.append(
            f"  {'listed' if fresh else 'stale'}: {[(a.name, a.replaces, a.headline, a.area, a.amount, f'{a.start:%d %H}-{a.end:%d %H}') for a in alerts]}"
        )
        self.oracle.weather_served(alerts, self.town.now, fresh=fresh)
        self.town.metservice_lists(*map(_cap, alerts))

    def _serve_geonet(self, quakes, level, *, fresh=True, after=10):
        town = self.town
        town.wait(seconds=after)
        self.story.append(
            f"  {'listed' if fresh else 'stale'}: level {level}, {[(q.name, q.mmi, q.quality) for q in quakes[-4:]]}"
        )
        self.oracle.quakes_served(quakes, fresh=fresh)
        self.oracle.level_served(level, town.now, fresh=fresh)
        town.feeds.levels["ruapehu"] = level
        town.feeds.quakes = {
            q.name: documents.quake(q.name, q.at, q.mmi, q.magnitude, locality=q.name, quality=q.quality)
            for q in quakes
        }
        holding, town.holding = town.holding, True  # both replies come at the same moment
        town.poll("geonet-quakes")
        town.poll("levels")
        town.holding = holding
        town.collect()

    def weather(self):
        for _ in range(self.dice.choice((1, 1, 3))):
            self.truth.change_weather(self.town.now)
        self._listings.append(self.truth.alerts)
        self._serve_weather(self.truth.alerts)

    def stale_weather(self):
        """A copy that nothing shows to be old is served only once, since twice is what the procedure believes."""
        old = self._listings[-2:][0]
        provable = {alert.name for alert in old} & {name for alert in self.truth.alerts for name in alert.replaces}
        for _ in range(self.dice.randint(1, 3) if provable else 1):
            self._serve_weather(old, fresh=False)
        self._serve_weather(self.truth.alerts)

    def _geonet_changed(self):
        self._quake_lists.append(tuple(self.truth.quakes.values()))
        self._levels.append(self.truth.level)
        self._serve_geonet(self._quake_lists[-1], self._levels[-1])
        if self.dice.random() < 0.4:
            self.stale_geonet()
        if self.dice.random() < 0.6:
            self.settle()

    def quake(self):
        self.truth.change_quakes(self.town.now)
        self._geonet_changed()

    def volcano(self):
        self.truth.change_volcano()
        self._geonet_changed()

    def stale_geonet(self):
        for _ in range(self.dice.randint(1, 3)):
            self._serve_geonet(self._quake_lists[-2:][0], self._levels[-2:][0], fresh=False)
        self._serve_geonet(self._quake_lists[-1], self._levels[-1])

    def settle(self):
        for after in (10, 61):
            self._serve_geonet(self._quake_lists[-1], self._levels[-1], after=after)
        if not self.town.holding:
            self.oracle.all_is_settled(self.town.now)

    def failed_poll(self):
        fault = self.dice.choice((Response(500), Response(200, b""), Response(200, b"<html>Back soon</html>")))
        self.town.feeds.pages = dict.fromkeys(("/cap/atom", "/quake", "/volcano/val"), fault)
        for _ in range(self.dice.randint(1, 3)):
            for source in ("metservice", "geonet-quakes", "levels"):
                self.town.poll(source)
        self.town.feeds.pages = {}

    def pause(self):
        self.settle()
        self._serve_weather(self.truth.alerts)
        self.town.wait(minutes=self.dice.choice((9, 35, 240)))

    def outage(self):
        """Messages wait while things change; then some are refused, at once or by a late receipt."""
        self.town.holding = True
        for _ in range(self.dice.randint(1, 4)):
            self.dice.choice((self.weather, self.weather, self.quake, self.volcano))()
            if self.dice.random() < 0.4:
                self.town.refuse("sms", self.dice.choice(GROUPS), permanent=True)
        self.town.release()
        if self.dice.random() < 0.5:
            self.town.bounce(self.dice.choice(GROUPS), "sms", back=self.dice.randrange(3))

    def answer(self):
        for contact in self.dice.sample(("duty", *GROUPS), 2):
            if any(row.contact == contact and row.channel == "sms" and row.code for row in self.town.sent):
                self.town.acknowledges(contact)

    def edit(self):
        path = self.town.folder / "rules/groups/otago.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.dice.choice((OWN_RULES, "", "[[rule]\n")))
        self.town.files.check(at_once=True)

    def restart(self):
        self.town.restart()
