"""The messages that a national bulletin would make if it came now, by the code that sends. Nothing is stored."""

from copy import deepcopy
from dataclasses import dataclass, replace

from router.bulletin import Bulletin
from router.desk import Desk
from router.desk.notices import TrialNotices
from router.hazards.change import Change
from router.hazards.hazard import Batch
from router.hazards.registry import track
from router.messages.notice import Question
from router.outbox.bundling import Bundle
from router.outbox.enqueue import would_enqueue
from router.people.contacts import Contact
from router.pipeline.composer import Composer
from router.pipeline.delivering import answers_wanted, write_letters
from router.rules.decide import decide
from router.rules.matching import complete_facts
from router.store.ledger import TrialLedger

# Each is as long as a real one. No real code has a letter in second place, so nobody can answer with this.
STAND_IN = Question("XXXXX", "x" * 22)


@dataclass(frozen=True)
class Rehearsed:
    """One message as it would go."""

    contact: Contact
    channel: str
    subject: str
    text: str
    severity: int  # for its own reader
    priority: str


class _TrialDesk(Desk):
    """A desk that starts from all that another knows, and whose work is thrown away."""

    def __init__(self, real: Desk) -> None:
        super().__init__(real.session, real.now, real.book, real.settings, real.channels)
        self.ledger = TrialLedger(real.session, real.ledger)
        self.notices = TrialNotices(real.session, real.now, is_exercise=real.settings.site.exercise)
        self.directory = real.directory
        self.told.by_incident = deepcopy(real.told.by_incident)

    def first_time(self, key: str) -> bool:
        """Takes everything as seen, so that no trouble is reported, such as a contact who cannot be reached."""
        return False


def rehearse(desk: Desk, bulletin: Bulletin) -> list[Rehearsed]:
    """Returns every message that would go at once. The desk may be a window, and is left as it was."""
    trial = _TrialDesk(desk)
    for _, change in track(Batch("national", [bulletin]), trial.scene):
        _write_letters(trial, change)

    messages = []
    for bundled, row in would_enqueue(trial):
        first = bundled.letters[0]
        text = _with_stand_ins(row["text"], bundled)
        messages.append(
            Rehearsed(first.contact, first.channel, row["subject"], text, first.notice.severity, first.priority)
        )
    return messages


def _write_letters(trial: Desk, change: Change) -> None:
    """Takes those steps of `dispatch` that decide who is told what, and none of those that keep a record."""
    complete_facts(change, trial.book, trial.now)
    decision = decide(change, trial.book, trial.directory, trial.told(change.incident))
    composer = Composer(trial, change, drafted=())
    wanted = answers_wanted(trial, change, decision, composer)
    questions = {each.contact.id: replace(STAND_IN, kind=each.kind) for each in wanted}
    write_letters(trial, change, decision, composer, questions)


def _with_stand_ins(text: str, bundled: Bundle) -> str:
    """Hides the real code that a message takes over from one still queued, which is for its own reader alone."""
    if not bundled.question:
        return text
    return text.replace(bundled.question.token, STAND_IN.token).replace(bundled.question.code, STAND_IN.code)
