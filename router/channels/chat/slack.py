"""Slack's incoming webhooks."""

from router.channels.channel import ChannelKind, Outgoing, Provider
from router.channels.posted import PostedChannel
from router.words import shorten

_LONGEST_SECTION = 3000


def _escaped(text: str) -> str:
    """Returns the text with Slack's markup made harmless, or <!channel> in a feed would call everyone."""
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _escaped_to_fit(text: str) -> str:
    room = _LONGEST_SECTION
    while True:
        escaped = _escaped(shorten(text, room))
        excess = len(escaped) - _LONGEST_SECTION
        if excess <= 0:
            return escaped
        room -= max(excess // 5, 1)  # an escape is at most five characters


def _plain_section(text: str) -> object:
    return {"type": "section", "text": {"type": "plain_text", "text": text}}


def _link_section(link: str) -> object:
    """Only mrkdwn makes a link, and only our own words may go in that."""
    return {"type": "section", "text": {"type": "mrkdwn", "text": f"<{_escaped(link)}|Answer this>", "verbatim": True}}


class Slack(PostedChannel):
    provider = "slack"

    def rest(self, address: str) -> float:
        return 1.05

    def payload(self, message: Outgoing) -> object:
        subject = _escaped(message.subject)
        body = _escaped_to_fit(message.text)
        texts = [text for text in (subject, body) if text]
        blocks = [_plain_section(text) for text in texts]
        if message.link:
            blocks.insert(1, _link_section(message.link))
        return {"text": texts[0], "mrkdwn": False, "blocks": blocks}


KINDS = [ChannelKind("slack", Provider, lambda settings, own: Slack())]
