"""A desk that drafts, picks zones, submits and authorises at random, through quake after quake."""

import random
import re

from router.errors import Refused
from router.exercise.documents import ptwc, quake
from router.national import drafts, sequence
from router.upgrade.editions import RELEASED
from tests.rig.town import Town, said
from tests.simulation.oracle import Broken

GROUPS = ("northland", "gisborne", "wellington", "chatham-islands")
CONTACTS = """id,name,role,group,email,sms,phone,telegram
duty,Duty Officer,duty-officer,,duty@example.org,+12025550100,+13035550100,100
controller,Controller,controller,,controller@example.org,+12025550102,+13035550102,102
radio,Radio,broadcaster,,radio@example.org,,,
""" + "".join(f"{g},{g},cdem-group,{g},{g}@example.org,+1202555011{n},+1303555011{n},\n" for n, g in enumerate(GROUPS))
EVACUATE, KEEP_OUT = "Evacuate the tsunami zones now", "Keep people out of the water and off the shore"
_GUIDES_OWN = "Start your response plan now"  # for the worst zones of its "Threat to NZ"
_FOR_THE_PUBLIC = {  # what a broadcaster is given in place of an instruction to agencies
    _GUIDES_OWN: "Follow the instructions of civil defence and the emergency services now",
    "Get ready to respond, and watch for updates": "Be ready to act, and listen for updates",
    "Long or strong, get gone. Get ready to respond": "Long or strong, get gone. Listen for updates",
    "Stand down as your own plan allows": "Follow the advice of your local authorities",
}
_ALL_CLEAR = re.compile(r"Stand down|No (tsunami )?action is needed|(No|No longer any) threat to")
_TYPES = (
    "tsunami-threat", "tsunami-threat", "strong-currents", "earthquake-being-assessed", "no-tsunami-threat",
    "threat Tsunami:", "advisory-cancellation Tsunami:", "warning-cancellation Tsunami:", "media-release Tsunami: News",
)  # fmt: skip


def _in_public(pattern):
    for stock, public in _FOR_THE_PUBLIC.items():
        pattern = pattern.replace(stock, public)
    return pattern


class CoastRun:
    """The truth is what the controller was shown when they pressed Authorise, and nothing that the router keeps."""

    def __init__(self, seed, folder):
        self.dice, self.story, self.events, self.issued = random.Random(seed), [], 0, 0
        names = ("rules/routing.toml", "rules/national.toml") if seed % 2 else ()
        self.town = Town(folder, contacts=CONTACTS, files={name: (RELEASED / "1" / name).read_text() for name in names})
        self.coast, self.status = self.town.office.book.atlas.coast, {}
        self.town.poll()

    def play(self, steps):
        moves = [
            self.event,
            self.draft,
            self.draft,
            self.pick,
            self.submit,
            self.submit,
            self.authorise,
            self.authorise,
        ]
        try:
            for _ in range(steps):
                self.dice.choice([*moves, self.pause, self.restart])()
                self._judge(self.town.take())
        except Broken as broken:
            broken.add_note("\n".join(self.story[-30:]))
            raise
        finally:
            self.town.close()

    def _says(self, user, words):
        self.story.append(f"{self.town.now:%H:%M} {user}: {words}")
        try:
            return self.town.presses(user, words)
        except Refused as error:
            self.story.append(f"  refused: {error}")

    def _any_draft(self, state):
        found = [draft for draft in self.town.look(drafts.pending) if draft.state == state]
        return self.dice.choice(found) if found else None

    def event(self):
        town, self.events = self.town, self.events + 1
        town.wait(minutes=4)
        self._judge(town.take())
        if self.dice.random() < 0.4:
            town.geonet_lists(quake(f"q{self.events}", town.now, 3, 7.2, place=(179.5, -37.5)))
        else:
            band = self.dice.choice(("", "LESS THAN 0.3", "0.3 TO 1", "1 TO 3"))
            town.feeds.add_tsunami(ptwc(1, town.now, town.now, band=band), 1, event=f"26{self.events:06}")
            town.poll("ptwc")

    def draft(self):
        self._says(100, f"/issue {self.dice.choice(_TYPES)}")

    def pick(self):
        if draft := self._any_draft("draft"):
            land, marine = (self.dice.sample([*GROUPS, "TS10", "TS17"], self.dice.randint(0, 2)) for _ in range(2))
            self._says(100, f"/zones {draft.id} land: {', '.join(land)}; marine: {', '.join(marine)}")

    def submit(self):
        if draft := self._any_draft("draft"):
            self._says(100, f"/submit {draft.id} {drafts.seal(draft)}")

    def authorise(self):
        if not (draft := self._any_draft("submitted")):
            return
        read = self._says(102, f"/draft {draft.id}")
        if not self._says(102, read.buttons[0][0][1]):
            return
        before, self.status, self.issued = self.status, self._status_in(read.text, draft), self.issued + 1
        if before.keys() - self.status.keys() and "LIFTS" not in read.text:
            raise Broken(f"a threat was lifted, and the controller was not told so: {read.text}")
        if (live := self.town.look(sequence.live_status, "actual")) and not self.status and live.reach["zones"]:
            raise Broken("zones stand that the controller never read")
        rows = self.town.take()
        self._judge(rows)
        if draft.type != "media-release":
            self._check_all_are_told([row for row in rows if row.kind == "bulletin"], draft)

    def _status_in(self, text, draft):
        if draft.type == "media-release":
            return self.status
        if "For all coasts." in text:
            return dict.fromkeys(self.coast.zones, "marine" if draft.type == "strong-currents" else "land")
        found = {}
        for label, places in re.findall(r"^(Land|Beach) and marine threat[^:]*: (.*?)\. What to do", text, re.M):
            for zone in self.coast.zones if places.startswith("all ") else re.findall(r"\((TS\w+)\)", places):
                found.setdefault(zone, "land" if label == "Land" else "marine")
        return found

    def _threats(self, group):
        return {self.status.get(zone) for zone in self.coast.of_groups([group])}

    def _judge(self, rows):
        for row in (row for row in rows if row.contact in GROUPS and row.channel in ("sms", "voice")):
            threats = self._threats(row.contact)
            if threats - {None} and _ALL_CLEAR.search(row.text):
                raise Broken(f"{row.contact} is under threat, and was stood down: {row.text}")
            if "land" not in threats and EVACUATE in row.text:
                raise Broken(f"{row.contact} was told to evacuate, with no threat to its land: {row.text}")

    def _check_all_are_told(self, rows, draft):
        def instructions(threats):
            usual = {"land": f"{EVACUATE}|{_GUIDES_OWN}", "marine": f"{KEEP_OUT}|{_GUIDES_OWN}"}
            return [usual[threat] for threat in threats if threat] if self.status else [draft.action[:-1]]

        wanted = {group: instructions(self._threats(group)) for group in GROUPS}
        wanted["radio"] = instructions(set(self.status.values()))
        for contact, patterns in wanted.items():
            theirs = [row for row in rows if row.contact == contact]
            if len(theirs) < 2:
                raise Broken(f"{contact} was not told of {draft.title}")
            for row, pattern in ((row, pattern) for row in theirs for pattern in patterns):
                is_public = row.subject.startswith(("Request for broadcast", "Media Release:"))
                if not re.search(_in_public(pattern) if is_public else pattern, said(row)):
                    raise Broken(f'{contact}\'s {row.channel} lacks the instruction "{pattern}": {said(row)}')

    def pause(self):
        self.town.wait(minutes=self.dice.choice((1, 11, 25)))

    def restart(self):
        self.town.restart()
