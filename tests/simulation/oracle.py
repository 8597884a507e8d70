"""Rules 10 to 12, checked on the words that were sent. It shares no code with the router.

10. True: each level, area, period and direction is some bulletin's, and still stands when it is sent.
11. Worse is news: whatever gets worse for a Group brings an SMS, or a call in its place.
12. Easing needs evidence: nobody hears that something has eased unless it really has.
"""

import re
from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

from tests.simulation.truth import HEADLINES, ZONES

GROUPS = ("canterbury", "otago")
_LEVELS = {headline: key for key, headline in HEADLINES.items()}
_ZONE = "|".join(ZONES)
_AREA = rf"(?:(?:{_ZONE})\b ?)+"
_PERIOD = r"\w\w\w \d+ \w\w\w [\d:]+ to \w\w\w \d+ \w\w\w [\d:]+|\w\w\w [\d:]{5}-(?:\w\w\w )?[\d:]{5}"
_PLACE = re.compile(rf"({_AREA})(?:[.,]? ?({_PERIOD}))?")
_WARNING = re.compile(rf"(?:([A-Z][A-Z ,]+): )?({'|'.join(_LEVELS)}): ((?:{_AREA}(?:[.,]? ?(?:{_PERIOD}))?(?:; )?)+)")
_QUAKE = re.compile(
    r"(?:([A-Z][A-Z ,]+): )?M[\d.]+ earthquake, [^:()]+ \((?:[\w']+ \w+ )?MMI (\d+)\)(?:, unreviewed)?: (q\d+)"
)
_FIGURES = re.compile(r" \([^()]*\d (?:mm|km/h)[^()]*\)")  # between one area and the next
_VOLCANO = re.compile(r"(?:([A-Z][A-Z ,]+): )?Ruapehu: Volcanic Alert Level (\d)")
_ENDED = ("NO LONGER LISTED", "EXPIRED", "AREA CHANGED")
_SPELL = timedelta(hours=6)


class Broken(AssertionError):
    pass


@dataclass(frozen=True)
class Said:
    at: object
    contact: str
    channel: str
    words: str  # an SMS, a call, or a subject and the lines that lead


def _periods(alert):
    """In full, and as a message with several has it."""
    first, last = (at.astimezone(ZoneInfo("Pacific/Auckland")) for at in (alert.start, alert.end))
    return (
        f"{first:%a} {first.day} {first:%b %H:%M} to {last:%a} {last.day} {last:%b %H:%M}",
        f"{first:%a %H:%M}-{'' if first.day == last.day else f'{last:%a} '}{last:%H:%M}",
    )


def _warnings(text):
    for tag, headline, places in _WARNING.findall(_FIGURES.sub("", text)):
        yield from ((tag, headline, area.strip(), period) for area, period in _PLACE.findall(places))


def _same_spell(new, old):
    return new.hazard == old.hazard and new.start < old.end + _SPELL and old.start < new.end


def _written(said):
    """A call's words, as they would be written."""
    if said.channel != "voice":
        return said.words
    text = (
        re.sub(r"(Warning), (Orange|Red)", r"\1 - \2", said.words)
        .replace("magnitude ", "M")
        .replace("intensity", "MMI")
    )
    text = re.sub(r"(Watch|Orange|Red|\)|unreviewed)\. (?=[KO][a-c]\b|q\d)", r"\1: ", text)
    text = re.sub(r"(?<=[KO][a-c]), \w+day [^.]*\. (?=[KO][a-c]\b)", "; ", text)
    return re.sub(
        r"\. (Now worse|Raised|Lowered|Retracted|No longer listed|Area changed|Expired)[.:] ",
        lambda m: f". {m[1].upper()}: ",
        text,
    )


class Oracle:
    def __init__(self):
        self._current = ()  # the latest listing that was really current when it was served
        self._served = []  # every listing, stale ones too
        self._ever = set()
        self._missing = {}  # an alert that has left the feed with no word, and for how many good polls
        self._lowest = {}  # the least forecast for a Red zone since it last raised an alarm
        self._quakes, self._quake_versions, self._quake_peaks = {}, {}, {}
        self._levels = [(None, 1)]
        self._owed = {}  # by contact and what it is about: how to recognise the alarm, and whether it is still owed
        self._last_word = {}

    # What the router was shown.

    def weather_served(self, alerts, now, *, fresh):
        self._served.append(alerts)
        self._ever.update(alerts)
        if not fresh:
            return
        # One that was missing for a single poll, or that a stale copy has brought back, may still be believed.
        believed = {alert for listing in (self._current, *self._served[-3:-1]) for alert in listing}
        for alert in (alert for alert in alerts if alert not in self._current and alert.end > now):
            for zone in alert.zones:
                self._judge(alert, zone, [old for old in believed if zone in old.zones and _same_spell(alert, old)])
        replaced = {name for alert in self._ever for name in alert.replaces}
        left = {alert: 0 for alert in self._current if alert.name not in replaced}
        self._missing = {
            alert: polls + 1 for alert, polls in (left | self._missing).items() if alert not in alerts and polls < 2
        }
        self._current = alerts

    def _judge(self, alert, zone, earlier):
        key, risen = (alert.hazard, zone), alert.level > max([0, *(old.level for old in earlier)])
        # Where zones with different figures merge, "than before" has no one meaning.
        alone = (
            len({(old.zones, old.level) for old in earlier}) == 1
            and earlier[0].zones == alert.zones
            and earlier[0].level == 2
        )
        lowest = self._lowest.get(key, alert.amount) if alone else alert.amount
        grown = alert.level == 2 and alert.amount >= lowest * 4 / 3
        self._lowest[key] = alert.amount if risen or grown else min(lowest, alert.amount)
        if risen or grown:

            def stands():
                return any(
                    a.level == alert.level and zone in a.zones and _same_spell(a, alert) and a.amount >= alert.amount
                    for a in self._current
                )

            self._owed[ZONES[zone][0], key] = (alert.level, alert.end, stands)

    def quakes_served(self, quakes, *, fresh):
        for quake in quakes:
            self._quake_versions.setdefault(quake.name, []).append(quake)
        if fresh:
            self._quakes = {quake.name: quake for quake in quakes}

    def level_served(self, level, now, *, fresh):
        if fresh and level != self._levels[-1][1]:
            self._levels.append((now, level))

    def post_changed_hands(self, group):
        """Its new holder is given today's figures, so growth counts from those."""
        for hazard, zone in (key for key in list(self._lowest) if ZONES[key[1]][0] == group):
            standing = [a.amount for a in self._current if a.hazard == hazard and zone in a.zones]
            self._lowest[hazard, zone] = max(standing, default=1000)

    # What it said.

    def hears(self, said):
        group, text = (said.contact if said.contact in GROUPS else None), _written(said)
        loud = said.channel in ("sms", "voice")
        for tag, headline, area, period in _warnings(text):
            self._check_warning(said, group, tag, headline, area, period)
            hazard, level = _LEVELS[headline]
            for zone in area.split() if loud and not any(word in tag for word in _ENDED) else ():
                if "NOW WORSE" in tag:
                    standing = [a.amount for a in self._current if a.hazard == hazard and zone in a.zones]
                    self._lowest[hazard, zone] = max(standing, default=1000)
                if level >= self._owed.get((said.contact, (hazard, zone)), (9,))[0]:
                    del self._owed[said.contact, (hazard, zone)]
        if loud and re.search(
            r"\d more|(areas|parts?) of|\d Groups", text
        ):  # the rest are in the email, to which it points
            self._owed = {key: owed for key, owed in self._owed.items() if key[0] != said.contact}
        for tag, mmi, name in _QUAKE.findall(text):
            self._check_quake(said, tag, int(mmi), name)
            self._last_word[said.contact, name] = 0 if "RETRACTED" in tag else int(mmi)
            if loud:
                self._quake_peaks[said.contact, name] = int(mmi)
            elif "LOWERED" in tag:
                self._quake_peaks[said.contact, name] = min(int(mmi), self._quake_peaks.get((said.contact, name), 0))
        for tag, level in _VOLCANO.findall(text):
            self._check_volcano(said, tag, int(level))
            self._last_word[said.contact, "ruapehu"] = int(level)

    def _check_warning(self, said, group, tag, headline, area, period):
        meant = [a for a in self._ever if (a.headline, a.area) == (headline, area) and period in ("", *_periods(a))]
        if not meant:
            raise Broken(f"rule 10: no bulletin is {headline} for {area}, {period}: {said}")
        if any(word in tag for word in _ENDED):
            if all(a in self._current and a.end > said.at for a in meant) or all(
                self._missing.get(a) == 1 and "LISTED" in tag and not self._succeeded(a) for a in meant
            ):
                raise Broken(f"rule 12: it has not been shown to have ended: {said}")
            return
        believed = {*self._current, *self._missing, *(alert for listing in self._served[-2:] for alert in listing)}
        # The duty officer's messages span Groups, so an earlier one may go out ahead of a later one for part of it.
        if group and not any(a.headline == headline and a.zones_in(group) & set(area.split()) for a in believed):
            raise Broken(f"rule 10: that no longer stands: {said}")
        for word, direction in (("RAISED", 1), ("LOWERED", -1)):
            moved = (
                (new.level - old.level) * direction > 0
                and new.zones_in(group) & set(old.zones)
                and _same_spell(new, old)
                for new in meant
                for old in self._ever
                if old.sent <= new.sent
            )
            if word in tag and not any(moved):
                raise Broken(f"rule 10: it was not {word} there: {said}")

    def _succeeded(self, alert):
        return any(
            alert.name in other.replaces or (other.hazard == alert.hazard and set(other.zones) & set(alert.zones))
            for other in self._current
        )

    def _check_quake(self, said, tag, mmi, name):
        truth = self._quakes[name]
        if mmi not in [version.mmi for version in self._quake_versions[name]]:
            raise Broken(f"rule 10: it never had that intensity: {said}")
        if ("RETRACTED" in tag and truth.quality != "deleted") or ("LOWERED" in tag and truth.mmi > mmi):
            raise Broken(f"rule 12: it is MMI {truth.mmi}, {truth.quality}: {said}")

    def _check_volcano(self, said, tag, level):
        if level not in [each for _, each in self._levels]:
            raise Broken(f"rule 10: it never had that level: {said}")
        if level < self._levels[-1][1]:
            raise Broken(f"rule 12: it is at level {self._levels[-1][1]}: {said}")

    # What it left unsaid.

    def all_is_sent(self, now):
        for (contact, (hazard, zone)), (level, end, stands) in self._owed.items():
            if end > now and stands():
                raise Broken(f"rule 11: {contact} was not woken for {HEADLINES[hazard, level]} over {zone}")
        self._owed = {}

    def all_is_settled(self, now):
        """The lists have been steady for over a minute, and everything has been sent."""
        real = [quake for quake in self._quakes.values() if quake.quality != "deleted"]
        for quake in (quake for quake in real if quake.mmi >= 5):
            if self._last_word.get(("canterbury", quake.name), 0) < min(quake.mmi, 6):
                raise Broken(f"rule 11: canterbury last heard better than MMI {quake.mmi} of {quake.name}")
            # A smaller aftershock may join the check on a quake that they were woken for shortly before.
            woken = [min(self._quake_peaks.get(("canterbury", other.name), 0), other.mmi) for other in real]
            if quake.mmi >= 6 and max(woken) < quake.mmi and now - quake.at < timedelta(minutes=10):
                raise Broken(f"rule 11: canterbury was not woken for MMI {quake.mmi} of {quake.name}")
        level = self._levels[-1][1]
        for contact in ("duty", *GROUPS) if level >= 3 else ("duty",) if len(self._levels) > 1 else ():
            if self._last_word.get((contact, "ruapehu"), 1) < level:
                raise Broken(f"rule 11: {contact} last heard better than level {level}")
