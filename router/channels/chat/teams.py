"""Microsoft Teams."""

from pydantic import Field

from router.channels.channel import ChannelKind, Outgoing, Provider, Rate
from router.channels.posted import PostedChannel
from router.words import shorten

_MOST_LINES = 30  # each is a block, and adds to a card that must stay under 20 KB
_WINDOW_SECONDS = 305  # Microsoft's 300, and a margin, since a flow runs a little after its trigger answers


class Workflows(Provider):
    """All the flows of one owner share a limit, past which a trigger accepts a card and never posts it.

    A URL does not show its owner, so all are counted together.
    """

    per_five_minutes: int = Field(25, ge=1)

    def rates(self) -> list[Rate]:
        a_fifth = self.per_five_minutes // 5
        return [*super().rates(), Rate(self.per_five_minutes, _WINDOW_SECONDS, kept_for_urgent=a_fifth)]


def _block(text: str, **style: str) -> object:
    # A TextRun, unlike a TextBlock, renders no Markdown, so a feed cannot plant a link.
    return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text, **style}]}


def _lines(text: str) -> list[str]:
    """Returns the lines that are not blank, with any beyond the limit run together as the last."""
    lines = [line for line in shorten(text, 3000).split("\n") if line.strip()]
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[:_MOST_LINES], " ".join(lines[_MOST_LINES:])]


class Teams(PostedChannel):
    """A Workflows trigger. It answers before the flow runs, so acceptance does not prove that a card was posted."""

    provider = "teams"

    def rest(self, address: str) -> float:
        return 0.3

    def payload(self, message: Outgoing) -> object:
        heading = _block(message.subject, weight="Bolder", size="Medium")
        paragraphs = [_block(line) for line in _lines(message.text)]
        actions = []
        if message.link:
            actions.append({"type": "Action.OpenUrl", "title": "Answer this", "url": message.link})
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.4",
            "body": [heading, *paragraphs],
            "actions": actions,
        }
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
        return {"type": "message", "attachments": [attachment]}


KINDS = [ChannelKind("teams", Workflows, lambda settings, own: Teams())]
