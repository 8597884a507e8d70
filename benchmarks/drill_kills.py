"""Drills that kill the router, and tie each repeated message to one that was in flight."""

import asyncio
import os
import random
import subprocess
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlmodel import select, text

from benchmarks.fan_out import contacts as many_contacts
from benchmarks.stage import QUICK_CHASE, RED, Skipped, stage, zone
from router.site import Site
from router.store.database import Database
from router.store.tables import Ask, Delivery, Message
from tests.rig.servers import until
from tests.rig.town import FEW

POLICE = [f"police{n}" for n in range(20)]
CONNECTIONS = 2
MARKED_WITHIN = 1.0  # seconds from a provider's acceptance; an older repeat was not in flight, but forgotten
_STARTING = 0.5  # seconds; no new process sends sooner, so what a stand-in reads by then is the dead one's
_CHANNELS = {"email": "email", "sms": "sms", "voice": "voice", "telegram": "telegram", "telegram-card": "telegram"}
_COLUMNS = (Message.id, Message.kind, Message.contact, Message.channel, Message.address, Message.code)


@dataclass
class Kill:
    at: float
    in_hand: dict  # by channel and address, the id of the message that the process had leased


class Witness:
    """Sets what the stand-ins received beside the outbox."""

    def __init__(self, staged):
        self._staged, self._leases, self.kills = staged, set(), []
        self._database = Database(Site.open(staged.running.site).database_url)

    def read(self, statement):
        with self._database.read() as session:
            return session.connection().execute(statement).all()

    async def kill(self):
        self._staged.running.kill()
        at = time.monotonic()
        await asyncio.sleep(0.05)  # PostgreSQL may still be finishing its last commit
        leases = set(self.read(select(*_COLUMNS, Message.lease_until).where(Message.state == "sending")))
        own, self._leases = leases - self._leases, leases  # the rest are left from an earlier kill
        self.kills.append(Kill(at, {(row.channel, row.address): row.id for row in own}))

    def sort(self):
        """The outbox's rows with the copy that each was marked sent for; and every other copy."""
        rows = self.read(select(*_COLUMNS, Message.reference).where(Message.state.in_(("accepted", "delivered"))))
        by_key = {(row.channel, row.reference or str(row.id)): row for row in rows[::-1]}
        marked, others = [], []
        for copy in (each for each in self._staged.world.received[::-1] if each.channel in _CHANNELS):
            if row := by_key.pop((_CHANNELS[copy.channel], _key(copy)), None):
                marked.append((row, copy))
            else:
                others.append(copy)
        assert not (unsent := [row for row in by_key.values() if row.kind not in ("card", "map")]), f"lost: {unsent}"
        return marked, others

    def explain(self, repeats):
        """The most from one kill, and how long before its kill the oldest was accepted."""
        claimed, oldest = set(), 0.0
        for copy in repeats:
            what = f"a {copy.channel} to {copy.address}"
            kill = next((kill for kill in self.kills if kill.at + _STARTING > copy.at), None)
            assert kill, f"{what} was repeated with no kill to explain it"
            held = kill.in_hand.get((_CHANNELS[copy.channel], copy.address))
            assert held and (copy.channel != "email" or str(held) == _key(copy)), f"{what} was not in flight"
            assert (kill.at, held) not in claimed, f"{what} went twice in one life of the process"
            assert kill.at - copy.at < MARKED_WITHIN, f"{what} was still unmarked after {kill.at - copy.at:.1f} s"
            claimed.add((kill.at, held))
            oldest = max(oldest, kill.at - copy.at)
        return max(Counter(at for at, _ in claimed).values(), default=0), oldest

    async def drained(self):
        unsettled = select(Message.id).where(Message.state.in_(("queued", "sending"))).limit(1)
        await until(lambda: not self.read(unsettled), 300, every=0.5)


def _key(copy):
    if copy.channel == "email":
        return copy.mail["Message-ID"].strip("<").partition(".")[0]
    return str(copy.details.get("sid") or copy.details["message_id"])


async def _answer(staged, codes):
    """The duty officer presses each button, and Canterbury texts back about every other warning. Each does so once."""
    read = 0
    while True:
        fresh, read = staged.world.received[read:], len(staged.world.received)
        for copy in fresh:
            if (press := copy.details.get("buttons", {}).get("Acknowledge")) and copy.address == "100":
                if (code := press.split()[1]) not in codes:
                    codes.add(code)
                    staged.world.telegram.say(100, press, button=True)
            elif copy.address == staged.contacts["canterbury"].addresses["sms"] and copy.text.startswith(RED):
                code = copy.text.partition("ACK ")[2].split()[0]
                if int(copy.text.partition("Zone ")[2].partition("x")[0]) % 2 and code not in codes:
                    codes.add(code)
                    staged.world.twilio.reply(copy.address, f"ACK {code} ready")
        await asyncio.sleep(0.05)


def _still_owed(witness, count):
    """A first issue counts only as itself: a reminder that names the warning does not stand for it."""
    marked, _ = witness.sort()
    firsts = [(row, copy.text.partition("\n")[0]) for row, copy in marked if row.kind == "bulletin"]
    chased = {(row.code, row.channel) for row, _ in marked if row.kind == "reminder"}
    reported = {row.id for row, _ in marked if (row.kind, row.contact) == ("escalation", "rema")}
    escalated = {each.incident for each in witness.read(select(Delivery)) if each.message in reported}
    wanted = [(contact, channel) for contact in ("duty", "canterbury", "rema", *POLICE) for channel in ("email", "sms")]
    owed = []
    for name in (f"Zone {number}x" for number in range(count)):
        got = {(row.contact, row.channel) for row, text in firsts if name in text}
        owed += [(name, *each) for each in (*wanted, ("duty", "telegram"), ("duty", "voice")) if each not in got]
    for ask in witness.read(select(Ask).where(Ask.contact == "canterbury", Ask.state == "waiting")):
        owed += [(ask.code, "reminder", way) for way in ("sms", "voice") if (ask.code, way) not in chased]
        owed += [(ask.code, "escalation")] * (ask.incident not in escalated)
    return owed


async def kills(databases):
    dice, count, alerts, codes = random.Random(1), int(os.environ.get("KILLS", 200)), [], set()
    contacts = FEW + "".join(f"{name},P,police,,{name}@example.org,+1202556{n:04},,\n" for n, name in enumerate(POLICE))

    def few_connections(settings):
        for name in ("email", "sms"):
            settings["channels"][name]["connections"] = CONNECTIONS

    async with stage(databases.new(), contacts=contacts, rules=QUICK_CHASE, adjust=few_connections) as s:
        s.world.mail.delay = s.world.twilio.delay = 0.02
        witness, answering = Witness(s), asyncio.create_task(_answer(s, codes))
        for number in range(count):
            # One at a time, so that no SMS has to abbreviate a warning to "+1 more".
            if number % 4 == 0 and (not alerts or s.got("police0", "email", f"Zone {len(alerts) - 1}x")):
                alerts.append(zone(len(alerts)))
                s.feeds.list_alerts(*alerts)
            await asyncio.sleep(dice.uniform(0, 1.5))
            await witness.kill()
            s.running.start()
            await s.polling()
        for _ in range(8):  # for the last warning's chase
            await asyncio.sleep(5)
            await witness.drained()
            answered = {ask.code for ask in witness.read(select(Ask).where(Ask.state == "acknowledged"))}
            if not (owed := _still_owed(witness, len(alerts))) and codes <= answered:
                break
        assert not answering.done() and answering.cancel(), "the people stopped answering"
        await s.running.stop()
        assert not owed, f"{len(owed)} never came, such as {owed[:5]}"
        assert len(codes) > len(alerts) and codes <= answered, f"answers were lost: {codes - answered}"
        marked, repeats = witness.sort()
    most, oldest = witness.explain(repeats)
    sent = Counter(row.channel for row, _ in marked)
    return (
        f"{count} kills, {len(alerts)} Red warnings, {len(marked)} messages ({dict(sent)}) and {len(codes)} answers: "
        f"none lost; {len(repeats)} repeated, at most {most} by one kill, the oldest accepted {oldest:.2f} s before it"
    )


async def upgrade(databases, commit="20901f3", count=300):
    """The first release is killed a third of the way through a national fan-out, and this one finishes it."""
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parent.parent, capture_output=True)
    if archive.returncode:
        raise Skipped(f"this clone has no commit {commit}")
    groups = Site.open(Path(__file__).parent, optional=True).rulebook().atlas.names
    with TemporaryDirectory() as released:
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=released, check=True)
        older = {"PYTHONPATH": released, "PYTHONSAFEPATH": "1", "packaged": Path(released)}
        async with stage(databases.new(), contacts=many_contacts(count, groups), **older) as s:
            s.world.mail.delay = s.world.twilio.delay = 0.05
            s.feeds.levels["ruapehu"], witness = 4, Witness(s)
            await until(lambda: len(s.world.received) > count * 2 // 3, every=0.01)
            await witness.kill()
            before, code = len(s.world.received), s.got("c0", "sms")[0].text.partition("ACK ")[2][:5]
            assert witness.read(select(text("version_num FROM alembic_version"))) == [("0001",)]
            s.running.environment.pop("PYTHONPATH")
            s.running.start()
            s.world.twilio.reply(s.contacts["c0"].addresses["sms"], f"ACK {code}")
            await until(lambda: witness.read(select(Ask.id).where(Ask.code == code, Ask.state == "acknowledged")), 60)
            await witness.drained()
            await s.running.stop()
            marked, repeats = witness.sort()
    told = Counter(
        (row.contact, row.channel) for row, copy in marked if row.kind == "bulletin" and "Ruapehu" in copy.text
    )
    assert len(told) == 2 * count and set(told.values()) == {1}, f"{len(told)} of {2 * count} were told"
    witness.explain(repeats)
    return f"killed after {before} of {2 * count}: the rest went, {len(repeats)} in flight were repeated, and an old code counted"
