"""What the bot says back."""

from dataclasses import dataclass, field

from router.errors import Refused


@dataclass
class Reply:
    text: str
    buttons: list[list[tuple[str, str]]] = field(default_factory=list)
    picture: bytes = b""
    brief: bool = False  # for a button, a passing notice will do
    in_place: bool = False  # for a button, it replaces the message that the button was on


def number_in(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 10):
        raise Refused("Give its number, as /active or /draft shows it.")
    return int(word)
