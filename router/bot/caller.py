"""Who is speaking to the bot. Powers come from a person's own Telegram id, and never from the chat that they are in."""

from dataclasses import dataclass, replace

from router.bot.incoming import Circumstances
from router.desk import Desk
from router.listening.said import Said, Speaker
from router.people.contacts import Contact
from router.store.states import Way
from router.vocabulary import DESK_ROLES


@dataclass(frozen=True)
class Caller:
    speaker: Speaker
    people: list[Contact]  # all the contacts that they are known to be
    words: str
    circumstances: Circumstances

    @property
    def officers(self) -> list[Contact]:
        return [person for person in self.people if person.role in DESK_ROLES and not person.groups]

    @property
    def is_teammate(self) -> bool:
        """Somebody in a listed chat who is no contact themselves."""
        return not self.people and not self.speaker.is_stranger

    @property
    def as_sent(self) -> str:
        return self.circumstances.as_sent or self.words

    @property
    def said(self) -> Said:
        how = self.circumstances
        return Said(self.speaker, Way.TELEGRAM, self.as_sent, how.files, how.besides, is_edit=how.edited)


def identify(desk: Desk, user: int, words: str, circumstances: Circumstances) -> Caller:
    people = desk.directory.at_address("telegram", str(user))
    chat_of = desk.directory.at_address("telegram", circumstances.chat) if circumstances.chat else []
    name = circumstances.name or "Somebody"
    if people:
        speaker = Speaker.of(people, "telegram", str(user))
    elif chat_of:
        speaker = _teammate(user, f"{name}, in the chat of {chat_of[0].name}", chat_of, circumstances.chat)
    else:
        speaker = Speaker.stranger(f"Telegram user {user} {circumstances.name}".strip(), "telegram", str(user))
    return Caller(speaker, people, words, circumstances)


def _teammate(user: int, name: str, chat_of: list[Contact], chat: str) -> Speaker:
    """They answer for the agency whose chat it is, but nobody acts for the duty desk without being known."""
    agencies = [contact for contact in chat_of if contact.role not in DESK_ROLES or contact.groups]
    if not agencies:
        return Speaker(str(user), name, channel="telegram", address=chat)
    return replace(Speaker.of(agencies, "telegram", chat), id=str(user), name=name)
