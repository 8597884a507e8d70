"""People on SMS, the link, the console and Telegram together, saying words that no list can know.

The oracle imports nothing from the router. It reads only what was sent and what is shown, and holds rules 13, 15, 16
and 17: each word reaches a person, doubt wakes a person, the record only grows, and every action is safe twice.
`NIGHTS=200` plays more of them.
"""

import os
import re
import shutil
import tempfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from router.exercise.documents import CANTERBURY, WELLINGTON, cap, quake
from router.listening import actions, alerting, hearing, needs
from router.listening.weighing import Weight
from tests.rig.asked import RED
from tests.rig.console import Browser, link_of
from tests.rig.town import START, Town, said

CONTACTS = """id,name,role,group,email,sms,phone,telegram
duty,Duty Officer,duty-officer,,duty@example.org,+12025550100,+13035550100,100
backup,Backup,duty-backup,,backup@example.org,+12025550101,+13035550101,101
controller,Controller,controller,,controller@example.org,+12025550102,+13035550102,102
canterbury,Canterbury,cdem-group,canterbury,canterbury@example.org,+12025550103,+13035550103,103
wellington,Wellington,cdem-group,wellington,wellington@example.org,+12025550104,+13035550104,104
city,Christchurch City,territorial-authority,canterbury,city@example.org,+12025550106,+13035550106,106
"""
TELEGRAM = {"duty": 100, "backup": 101, "controller": 102, "canterbury": 103, "wellington": 104, "city": 106}
DESK = ("duty", "backup", "controller")
GROUP_OF = {"canterbury": "canterbury", "wellington": "wellington", "city": "canterbury"}
MINUTE = timedelta(minutes=1)

syllables = st.sampled_from([c + v for c in "bfgklmptvwz" for v in "aeiou"])
phrases = st.lists(st.lists(syllables, min_size=2, max_size=4).map("".join), min_size=1, max_size=6).map(" ".join)
senders = st.sampled_from(sorted(GROUP_OF))
verdicts = st.sampled_from(["", "", "ready", "standing up", "none", "minor", "need help", "significant"])


@dataclass
class Words:
    """Something that a person said, and what the oracle has seen become of it."""

    sender: str
    text: str
    at: datetime
    is_plea: bool
    texted: bool = False
    answered: bool = False  # one of the desk acted on a message or a page that showed it
    closed: bool = False
    last_call: datetime | None = None
    shown_to: set[str] = field(default_factory=set)


class Night(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.town = Town(self.folder / "site", contacts=CONTACTS)
        self.town.silence = lambda: None
        self.town.poll()
        self.town.metservice_lists(cap("1", START, RED, polygons=[CANTERBURY, WELLINGTON], hours=2))
        self.words, self.record, self.repeatable, self.old_tabs, self.to_desk = [], [], [], [], []
        self.read_up_to, self.officer, self.quakes = 0, "duty", 0
        self._sign_in()

    def teardown(self):
        self.town.close()
        shutil.rmtree(self.folder)

    def _sign_in(self):
        self.sessions = getattr(self, "sessions", 0) + 1
        self.console = Browser(self.town, "duty-officer", f"officer{self.sessions}")

    def _say(self, sender, phrase, verdict):
        """Each is numbered, so that the oracle can tell it from any other."""
        text = f"{phrase} q{len(self.words)}x"
        self.words.append(Words(sender, text, self.town.now, is_plea=verdict in ("need help", "significant")))
        return text

    def _shown_in(self, text):
        return [each for each in self.words if each.text in text]

    def _answered_by_desk(self, text):
        for each in self._shown_in(text):
            each.answered = True
            each.closed |= not each.is_plea

    # What people send.

    @rule(sender=senders, phrase=phrases, verdict=verdicts, with_code=st.booleans(), by_sms=st.booleans())
    def writes(self, sender, phrase, verdict, with_code, by_sms):
        code = f"ACK {self.town.code(sender)} " if with_code else ""
        body = code + ", ".join(filter(None, (verdict, self._say(sender, phrase, verdict))))
        reply = self.town.texts(sender, body) if by_sms else self.town.says(TELEGRAM[sender], body).text
        assert "has your words" not in reply

    @rule(sender=senders, phrase=phrases, command=st.sampled_from(["/dammage", "/damage", "/ack", "/active", "/note"]))
    def types_a_command(self, sender, phrase, command):
        self.town.says(TELEGRAM[sender], f"{command} {self._say(sender, phrase, '')}")

    @rule(sender=senders)
    def opens_the_link(self, sender):
        self.old_tabs.append((sender, link_of(self.town, sender)))

    @precondition(lambda self: self.old_tabs)
    @rule(data=st.data(), phrase=phrases, verdict=verdicts)
    def answers_at_a_link_opened_earlier(self, data, phrase, verdict):
        sender, tab = data.draw(st.sampled_from(self.old_tabs))
        label = verdict.capitalize() if verdict and tab.has_button(verdict.capitalize()) else "Send"
        text = self._say(sender, phrase, "" if label == "Send" else verdict)
        tab.press(label, summary=text)
        self.repeatable.append(lambda: tab.press(label, summary=text))

    @precondition(lambda self: self.words)
    @rule(data=st.data())
    def repeats_the_same_text_at_once(self, data):
        sender, phrase = data.draw(senders), data.draw(phrases)
        text = self._say(sender, phrase, "")
        self.town.texts(sender, text)
        self._watch()
        self._does_nothing_more(lambda: self.town.texts(sender, text))

    # What the duty desk does.

    @precondition(lambda self: self.to_desk)
    @rule(data=st.data())
    def answers_any_message_however_old(self, data):
        row = data.draw(st.sampled_from(self.to_desk))
        if row.channel == "telegram":
            button = next(iter(self.town.buttons(row).values()))
            act = lambda: self.town.presses(TELEGRAM[row.contact], button)  # noqa: E731
        else:
            code = re.findall(r"ACK (\w+)", row.text)[-1]
            act = lambda: self.town.texts(row.contact, f"ACK {code}")  # noqa: E731
        act()
        self._answered_by_desk(row.text)
        self.repeatable.append(act)

    @rule(meanwhile=st.one_of(st.none(), phrases))
    def marks_the_board_as_read(self, meanwhile):
        board = self.console.open("/")
        if meanwhile:
            self.town.texts("city", self._say("city", meanwhile, ""))
        if board.has_button("Mark "):
            board.press("Mark ")
            for each in self._shown_in(board.text):
                each.answered, each.closed = each.answered or not each.is_plea, each.closed or not each.is_plea
            self.repeatable.append(lambda: board.press("Mark "))

    @precondition(lambda self: any(not each.closed for each in self.words))
    @rule(data=st.data(), action=st.sampled_from(["close", "reply", "pass"]), phrase=phrases)
    def acts_on_a_need(self, data, action, phrase):
        words = data.draw(st.sampled_from([each for each in self.words if not each.closed]))
        (number,) = [need["id"] for need in self.town.needs() if words.text in need["text"]]
        tab, before = self.console.open(f"/needs/{number}"), len(self.town.sent)
        if action == "close":
            act = lambda: tab.press("Close it", done=phrase)  # noqa: E731
        elif action == "reply":
            act = lambda: tab.press("Send", reply=phrase)  # noqa: E731
        else:
            preview = tab.press("See who would get it", words=phrase, to="wellington")
            assert len(self.town.sent) == before, "rule 17: it was passed on before it was confirmed"
            act = lambda: preview.press("Send to")  # noqa: E731
        act()
        words.answered, words.closed = True, action == "close"
        reader = {"close": None, "reply": words.sender, "pass": "wellington"}[action]
        assert not reader or any(row.contact == reader and phrase in row.text for row in self.town.sent[before:])
        self._does_nothing_more(act)
        self.repeatable.append(act)

    @rule(
        opening=st.sampled_from(["All 4", "Edit 1", "Decline 1", "Done 1", "Read 1", "Handover backup"]), phrase=phrases
    )
    def the_officer_writes_a_sentence(self, opening, phrase):
        before = len(self.town.sent)
        self.town.says(TELEGRAM[self.officer], f"{opening} {phrase}")
        assert all(row.contact in DESK for row in self.town.sent[before:]), "rule 17: a sentence was obeyed"

    @precondition(lambda self: self.repeatable)
    @rule(data=st.data())
    def does_something_again(self, data):
        self._does_nothing_more(data.draw(st.sampled_from(self.repeatable)))

    def _does_nothing_more(self, act):
        before, shown = len(self.town.sent), (self.town.needs(), self._reports())
        act()
        more = [said(row) for row in self.town.sent[before:] if row.kind not in ("reply", "card")]
        assert not more and (self.town.needs(), self._reports()) == shown, f"rule 17: done twice, it did more: {more}"

    def _reports(self):
        return [
            line
            for line in self.town.says(100, "/active").text.splitlines()
            if re.search(r"\. (Readiness|Damage): ", line)
        ]

    # What happens meanwhile.

    @rule(minutes=st.sampled_from([1, 1, 2, 5, 6, 11, 70]))
    def time_passes(self, minutes):
        for _ in range(minutes):
            self.town.wait(minutes=1)
            self._watch()

    @rule()
    def the_router_restarts(self):
        self.town.restart()
        self.old_tabs, self.repeatable = [], []  # their client belongs to the process that has gone
        self._sign_in()

    @rule(to=st.sampled_from(["duty", "backup"]))
    def the_desk_is_handed_over(self, to):
        self.town.says(TELEGRAM[self.officer], f"/handover {to}")
        self.officer = to

    @precondition(lambda self: self.quakes < 2)
    @rule()
    def the_ground_shakes(self):
        self.quakes += 1
        self.town.geonet_lists(quake(f"q{self.quakes}", self.town.now, 6 + self.quakes, 4.5 + self.quakes / 2))

    # The oracle.

    def _watch(self):
        """Reads what has been sent since it last looked, and holds the rules that depend on time."""
        for row in self.town.sent[self.read_up_to :]:
            if row.contact in DESK and row.kind == "need":
                self._note(row)
            for each in self._shown_in(row.text):
                each.shown_to.add(row.contact)
        self.read_up_to = len(self.town.sent)
        for each in self.words:
            self._hold(each, self.town.now - each.at)

    def _note(self, row):
        if row.channel in ("sms", "telegram") and row.code:
            self.to_desk.append(row)
        for each in self._shown_in(row.text) if row.channel == "sms" else ():
            each.texted = True
        if row.channel == "voice":
            for each in self.words:
                if each.text in row.text or (not each.is_plea and "more unread" in row.text):
                    each.last_call = self.town.now

    def _hold(self, words, age):
        assert words.shown_to & set(DESK), f"rule 13: {words} reached nobody"
        assert words.sender != "city" or "canterbury" in words.shown_to, f"rule 13: {words} missed its Group"
        if words.answered:
            return
        backlog = MINUTE * (1 + sum(not each.texted and not each.answered for each in self.words) // 3)
        assert words.texted or age <= backlog, f"rule 15: {words} was not texted"
        if words.is_plea:
            assert self.town.now - (words.last_call or words.at) <= (6 if words.last_call else 2) * MINUTE, (
                f"rule 15: {words}"
            )
        else:
            assert words.last_call or age <= 10 * MINUTE, f"rule 15: {words} is unread, and nobody was phoned"

    @invariant()
    def each_word_reaches_a_person_and_doubt_wakes_one(self):
        self._watch()

    @invariant()
    def what_is_open_is_shown_until_a_person_closes_it(self):
        listed, handover = " ".join(need["text"] for need in self.town.needs()), self.town.says(100, "/handover").text
        for each in self.words:
            assert (each.text in listed) != each.closed, f"rule 16: {each} is wrongly open or closed"
            assert each.closed or each.text in handover, f"rule 16: the handover leaves out {each}"

    @invariant()
    def the_record_only_grows(self):
        record = self.town.log()
        assert record[: len(self.record)] == self.record, "rule 16: an entry was changed"
        self.record = record
        for each in self.words:
            entries = [entry for entry in record if each.text in entry["text"]]
            assert entries and (entries[0]["who"], entries[0]["group"]) == (each.sender, GROUP_OF[each.sender])


def play(examples):
    how = settings(max_examples=examples, stateful_step_count=40, phases=[Phase.generate])
    run_state_machine_as_test(Night, settings=how)


def test_whatever_people_say_and_do():
    play(examples=int(os.environ.get("NIGHTS", 8)))


def forgets_with_time(desk, key="", tell=alerting.tell_the_desk):
    for need in needs.stored.still_open(desk.session):
        if desk.now - need.since > 3 * MINUTE:
            need.state = needs.NeedState.CLOSED
    tell(desk, key)


def knows_only_its_list(desk, said, meaning, weigh=hearing.weigh):
    weight = weigh(desk, said, meaning)
    return Weight.HARMLESS if weight is Weight.WORDS else weight


FAULTS = {
    "only listed words are passed on": (hearing, "weigh", knows_only_its_list, "rule 1[36]"),
    "unread words ring nobody": (alerting, "_ring_about_words", lambda desk, unread: None, "rule 15"),
    "a need lapses": (alerting, "tell_the_desk", forgets_with_time, "rule 1[56]"),
    "a second press sends again": (actions, "_was_just_done", lambda *given: False, "rule 17"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_fails_when_a_fault_is_put_back(fault, monkeypatch):
    owner, name, faulty, broken = FAULTS[fault]
    monkeypatch.setattr(owner, name, faulty)
    with pytest.raises((AssertionError, ExceptionGroup)) as failure:
        play(examples=40)
    assert re.search(broken, repr(getattr(failure.value, "exceptions", failure.value)))
