"""Slack's incoming webhooks."""

from router.channels.channel import ChannelKind, Outgoing, Provider
from router.channels.posted import PostedChannel
from router.words import shorten


class Slack(PostedChannel):
    provider = "slack"

    def rest(self, address: str) -> float:
        return 1.05

    def payload(self, message: Outgoing) -> object:
        def escaped(text: str) -> str:  # or <!channel> in a feed would call everyone
            return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

        room = 3000
        while len(body := escaped(shorten(message.text, room))) > 3000:
            room -= max((len(body) - 3000) // 5, 1)
        texts = [text for text in (escaped(message.subject), body) if text]
        blocks: list[object] = [{"type": "section", "text": {"type": "plain_text", "text": text}} for text in texts]
        if message.link:  # only mrkdwn makes a link, and only our own words may go in that
            link = {"type": "mrkdwn", "text": f"<{escaped(message.link)}|Answer this>", "verbatim": True}
            blocks.insert(1, {"type": "section", "text": link})
        return {"text": texts[0], "mrkdwn": False, "blocks": blocks}


KINDS = [ChannelKind("slack", Provider, lambda settings, own: Slack())]
