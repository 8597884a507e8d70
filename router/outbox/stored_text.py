"""Facts that a stored row or timer holds only as words. Each is written and read here and nowhere else.

Released versions stored these forms, so each must go on being read.
"""

from dataclasses import dataclass

from router.people.contacts import Contact

_SENT_AGAIN = "(sent again)"
_FALLBACK_FROM = "fallback from "
_UNDELIVERED = "not delivered: "
_BY = ", by "


@dataclass(frozen=True)
class RuleLabel:
    """A delivery's `rule`: the rule's name, and then in brackets why this is a second try, if it is."""

    text: str

    @property
    def _name(self) -> str:
        return self.text.partition(" (")[0]

    def for_sending_again(self) -> str:
        return f"{self._name} {_SENT_AGAIN}"

    def for_fallback_from(self, channel: str) -> str:
        return f"{self._name} ({_FALLBACK_FROM}{channel})"

    @property
    def was_sent_again(self) -> bool:
        return _SENT_AGAIN in self.text

    def is_fallback_from(self, channel: str) -> bool:
        return _FALLBACK_FROM + channel in self.text


@dataclass(frozen=True)
class MessageError:
    """The `error` of a message that its provider accepted."""

    text: str

    @classmethod
    def undelivered(cls, detail: str) -> "MessageError":
        return cls(_UNDELIVERED + detail)

    @property
    def is_undelivered(self) -> bool:
        return self.text.startswith(_UNDELIVERED)


NO_RECEIPT = MessageError("no receipt has come")


@dataclass(frozen=True)
class Unreachable:
    """One line of the timer that tells the duty officer who could not be reached."""

    text: str

    @classmethod
    def of(cls, contact: Contact, channel: str, detail: str) -> "Unreachable":
        person = f"{contact.name} ({contact.number})" if contact.number else contact.name
        return cls(f"{person}{_BY}{channel}: {detail}")

    @property
    def person(self) -> str:
        return self.text.partition(_BY)[0]

    @property
    def channel(self) -> str:
        channel_and_detail = self.text.partition(_BY)[2]
        return channel_and_detail.partition(":")[0]
