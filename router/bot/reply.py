"""What the bot says back."""

from dataclasses import dataclass, field

from router.errors import Refused

_ONE_MESSAGE = 4000  # of the 4,096 that Telegram takes, in its own units


@dataclass
class Reply:
    text: str
    buttons: list[list[tuple[str, str]]] = field(default_factory=list)
    picture: bytes = b""
    brief: bool = False  # for a button, a passing notice will do
    in_place: bool = False  # for a button, it replaces the message that the button was on
    in_chat: bool = False  # it may go to the group chat that the message came from

    def parts(self) -> list[str]:
        """As many messages as it takes to send all of it, each ending with a whole line where it can."""
        parts, rest = [], self.text
        while _units(rest) > _ONE_MESSAGE:
            end = _ONE_MESSAGE
            while _units(rest[:end]) > _ONE_MESSAGE:
                end -= 100
            end = rest.rfind("\n", end // 2, end) + 1 or end
            parts.append(rest[:end])
            rest = rest[end:]
        return [part for part in (*parts, rest) if part.strip()]


def _units(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def number_in(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 10):
        raise Refused("Give its number, as /active, /needs or /draft shows it.")
    return int(word)
