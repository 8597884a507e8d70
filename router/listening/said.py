"""Something that a person has sent, who they are, and what it was taken to mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from router.desk import Desk
from router.people.contacts import Contact
from router.store.states import Way
from router.store.tables import Ask, Callout, LogEntry
from router.vocabulary import CHECK_ANSWERED_BY, SERIOUS


@dataclass(frozen=True)
class Speaker:
    id: str  # a contact's id, an account's name, or a stranger's address
    name: str
    known_as: frozenset[str] = frozenset()  # every contact that they are known to be
    # Whose word it is. That is somebody else's when the duty desk records what it was told.
    contact: Contact | None = None
    role: str = ""
    groups: tuple[str, ...] = ()
    recording: bool = False
    # Where it came from, if an answer can go there.
    channel: str = ""
    address: str = ""
    is_stranger: bool = False

    @classmethod
    def of(cls, contacts: Sequence[Contact], channel: str = "", address: str = "") -> "Speaker":
        """For an address that these contacts share."""
        first = contacts[0]
        known_as = frozenset(contact.id for contact in contacts)
        return cls(first.id, first.name, known_as, first, first.role, first.groups, channel=channel, address=address)

    @classmethod
    def known_by_id(cls, desk: Desk, contact_id: str) -> "Speaker":
        """For the holder of a personal link, who may have left the contact list since."""
        contact = desk.book.contacts.get(contact_id)
        return cls.of([contact]) if contact else cls(contact_id, contact_id, frozenset([contact_id]))

    @classmethod
    def stranger(cls, name: str, channel: str, address: str) -> "Speaker":
        return cls(address, name, channel=channel, address=address, is_stranger=True)

    @classmethod
    def operator(cls, name: str, contact: str = "") -> "Speaker":
        """An account or a shell, which may belong to a contact."""
        return cls(name, name, frozenset(filter(None, [contact])))

    def answering(self, desk: Desk, ask: Ask) -> "Speaker":
        """As the contact who was asked. Somebody whom a Group has brought in speaks for that Group."""
        contact = desk.book.contacts.get(ask.contact)
        if not contact:
            return replace(self, role=ask.role, groups=tuple(ask.groups))
        role = "cdem-group" if ask.role == "cdem-group" else contact.role
        speaker = replace(self, contact=contact, role=role, groups=contact.groups)
        if self.id in self.known_as and contact.id in self.known_as:
            return replace(speaker, id=contact.id, name=contact.name)
        return speaker

    def recording_for(self, desk: Desk, ask: Ask) -> "Speaker":
        """For the contact who was asked, and has rung in."""
        speaker = self.answering(desk, ask)
        if ask.contact in self.known_as:
            return speaker
        whose = speaker.contact.name if speaker.contact else ask.contact
        return replace(speaker, name=f"{self.name}, for {whose}", recording=True, channel="", address="")

    def recording_for_group(self, desk: Desk, group: str) -> "Speaker":
        name = f"{self.name}, for {desk.book.atlas.title(group)}"
        return Speaker(self.id, name, self.known_as, role="cdem-group", groups=(group,), recording=True)

    def is_on_duty(self, desk: Desk) -> bool:
        return not self.known_as.isdisjoint(desk.directory.on_duty)

    @property
    def speaks_for_group(self) -> bool:
        return self.role in ("cdem-group", "rema")

    @property
    def only_group(self) -> str:
        return self.groups[0] if len(self.groups) == 1 else ""


@dataclass(frozen=True)
class SentFile:
    """A picture, a voice note or a file: its content, or where that is to be fetched from."""

    name: str
    media_type: str
    size: int = 0
    content: bytes | None = None
    fetch_from: str = ""
    reference: str = ""


@dataclass(frozen=True)
class Said:
    speaker: Speaker
    way: Way
    text: str  # whole, as it was sent
    files: tuple[SentFile, ...] = ()
    besides: str = ""  # what else it was or had, such as "[photo]" or "[edited]", which a person must always see
    prompt: bool = False  # it came straight after a message of ours
    is_edit: bool = False  # of a message that may be hours old, so it answers nothing

    @property
    def whole(self) -> str:
        return f"{self.besides} {self.text}".strip()


@dataclass(frozen=True)
class Verdict:
    group: str
    word: str

    @property
    def kind(self) -> str:
        return CHECK_ANSWERED_BY[self.word]

    @property
    def is_serious(self) -> bool:
        return self.word in SERIOUS


@dataclass
class Meaning:
    """What a message asks of the router. Everything else in it is `words`, which are for a person."""

    questions: list[Sequence[Ask]] = field(default_factory=list)  # to acknowledge, by code
    callouts: list[Callout] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    words: str = ""  # beyond the codes, the verdicts and any courtesy
    relayed: str = ""  # as the duty officer is to read it: everything but the codes and copies of our own messages
    unquoted: str = ""  # without any stretch that we had sent them
    alarming: bool = False
    group: str = ""  # where the speaker has several, the one that it is about
    remark: str = ""

    not_taken: Sequence[Ask] = ()  # asked with a code that it quotes, and that does not count from this sender
    unknown_code: bool = False
    verdict_needs_group: bool = False
    invited: bool = False  # it answers something of ours, so even a stranger is listened to
    answers_desk: LogEntry | None = None  # what the duty desk had written to them
    automatic: bool = False  # it says that a machine sent it
    wants_no_more: bool = False
    pressed: bool = False  # a button, which answers only what its own message asked

    @property
    def quoted(self) -> list[Ask]:
        return [ask for found in self.questions for ask in found]
