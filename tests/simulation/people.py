"""The same events, while people reply, change shift, hand over, take over and edit. Rules 13 and 14.

13. Nothing owed is dropped: a question stays with whoever holds the post, and each word that is sent reaches the desk.
14. Faults stay where they are: whatever is saved, rules 10 to 12 go on holding for everybody.
"""

from datetime import timedelta

from router.status import overview
from tests.simulation.oracle import GROUPS, Broken
from tests.simulation.run import CONTACTS, Run

# A contact's post is the first word of its id.
DESK = """duty-2,Relief,duty-officer,,relief@example.org,+12025550110,+13035550110,110
duty-3,Backup,duty-backup,,backup@example.org,+12025550111,+13035550111,111
"""
EVERY_WARNING = (
    '[[rule]]\nname = "x"\nwhy = "."\nwhen.hazard = ["rain", "wind"]\ntell = ["cdem-group"]\nby = ["email"]\n'
)
WORDS = ("ACK {code} {word} is down", "{word} cut off", "Reply ACK {code} minor, {word}", "ACK {code} ready {word}")


class PeopleRun(Run):
    def __init__(self, seed, folder):
        super().__init__(seed, folder)
        self._holders, self._count = {group: group for group in GROUPS}, 0
        self._save_contacts()
        self.roster()

    def moves(self):
        people = [self.reply, self.reply, self.roster, self.hand_over, self.take_over, self.replace, self.harmful_edit]
        return super().moves() + people * 2

    def after_each_move(self):
        super().after_each_move()
        status, posts = self.town.look(overview.status), {}
        unanswered = self.town.look(overview.unanswered)
        for ask in (ask for ask in unanswered if ask.role == "cdem-group" or ask.agency == "duty desk"):
            posts.setdefault((ask.contact.partition("-")[0], ask.incident), set()).add(ask.contact)
        for (post, incident), asked in posts.items():
            holders = set(status["duty_officers"]) if post == "duty" else {self._holders.get(post, post)}
            if not asked & holders and self._is_live(incident, status):
                raise Broken(f"rule 13: only {asked} are asked about incident {incident}, and {holders} hold the post")

    def _is_live(self, incident, status):
        """Whether it would be asked about, were it new."""
        least = {"earthquake": 6, "volcano": 3}
        rows = (row for row in status["in_force"] if row["incident"] == incident)
        return any(
            row["level"] == "red" or (row["hazard"] in least and row["level"] >= least[row["hazard"]]) for row in rows
        )

    def _save_contacts(self):
        text = CONTACTS + DESK
        for number, (group, holder) in enumerate(self._holders.items()):
            if holder != group:
                text = text.replace(f"\n{group},", f"\n{holder},").replace(f"{group}@", f"{holder}@")
                text = text.replace(f"+1202555010{3 + number}", f"+1202556{int(holder.partition('-')[2]):04}")
        self.town.edit("contacts.csv", text)

    def _last_code(self, contact):
        return next((row.code for row in self.town.sent[::-1] if row.contact == contact and row.code), "")

    def answer(self):
        for contact in self.dice.sample(("duty", "duty-2", *self._holders.values()), 2):
            if code := self._last_code(contact):
                self.town.texts(contact, f"ACK {code}")

    def take_over(self):
        self.town.wait(minutes=5)
        if code := self._last_code("duty-3"):
            self.town.texts("duty-3", f"ACK {code}")

    def reply(self):
        contact, before = self.dice.choice(list(self._holders.values())), len(self.town.sent)
        self._count += 1
        word, on_duty = f"Bridge{self._count}x", self.town.look(overview.status)["duty_officers"]
        body = self.dice.choice(WORDS).format(code=self._last_code(contact), word=word)
        self.town.texts(self.dice.choice((contact, contact, "+12025550177")), body)
        if not any(row.contact in on_duty and word in row.text for row in self.town.sent[before:]):
            raise Broken(f'rule 13: "{body}" reached nobody on duty')

    def roster(self):
        first, second = self.dice.sample(("duty", "duty-2"), 2)
        now = self.town.now
        edges = [
            now - timedelta(hours=1),
            now + timedelta(minutes=self.dice.choice((1, 7, 90))),
            now + timedelta(days=20),
        ]
        start, change, end = (at.isoformat(timespec="seconds") for at in edges)
        self.town.edit("roster.csv", f"start,end,contact\n{start},{change},{first}\n{change},{end},{second}\n")

    def hand_over(self):
        self.town.says(100, f"/handover {self.dice.choice(('duty', 'duty-2'))}")

    def replace(self):
        self._count += 1
        group = self.dice.choice(GROUPS)
        self._holders[group] = f"{group}-{self._count}"
        self._save_contacts()
        self.oracle.post_changed_hands(group)

    def harmful_edit(self):
        rules = self.town.office.book.files["rules/routing.toml"]
        names = ("standard", "usual") if "chase.standard" in rules else ("usual", "standard")
        edits = (
            ("rules/groups/canterbury.toml", f'{EVERY_WARNING}at_most = {{ messages = 1, per = "999999d" }}\n'),
            ("rules/routing.toml", rules.replace("when.edge = true\nby", "when.edge = false\nby")),
            (
                "rules/routing.toml",
                rules.replace(f"chase.{names[0]}", f"chase.{names[1]}").replace(f'"{names[0]}"', f'"{names[1]}"'),
            ),
        )
        self.town.edit(*self.dice.choice(edits))
