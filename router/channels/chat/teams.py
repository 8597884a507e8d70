"""Microsoft Teams."""

from router.channels.channel import ChannelKind, Outgoing, Provider
from router.channels.posted import PostedChannel
from router.words import shorten


class Teams(PostedChannel):
    """A Workflows trigger. It answers before the flow runs, so acceptance does not prove that a card was posted."""

    provider = "teams"

    def rest(self, address: str) -> float:
        return 0.3

    def payload(self, message: Outgoing) -> object:
        def block(text: str, **style: str) -> object:
            # A TextRun, unlike a TextBlock, renders no Markdown, so a feed cannot plant a link.
            return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text, **style}]}

        lines = [line for line in shorten(message.text, 3000).split("\n") if line.strip()]
        lines[30:] = [" ".join(lines[30:])] * (len(lines) > 30)  # each block adds to a card that must stay under 20 KB
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.4",
            "body": [block(message.subject, weight="Bolder", size="Medium"), *map(block, lines)],
            "actions": [{"type": "Action.OpenUrl", "title": "Answer this", "url": message.link}] * bool(message.link),
        }
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
        return {"type": "message", "attachments": [attachment]}


KINDS = [ChannelKind("teams", Provider, lambda settings, own: Teams())]
