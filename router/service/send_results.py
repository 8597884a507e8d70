"""What became of a sender's latest attempts, and what is recorded of them at a desk."""

from dataclasses import dataclass, field
from typing import NamedTuple

from router.channels.channel import SendError
from router.desk import Desk, troubles
from router.outbox import failures, queue, receipts
from router.store import service_messages
from router.store import troubles as stored_troubles


class FailedSend(NamedTuple):
    message: int
    error: SendError


@dataclass
class SendResults:
    """The outcomes that are waiting to be committed."""

    sent: list[queue.SentMessage] = field(default_factory=list)
    settled: list[queue.SentMessage] = field(default_factory=list)  # sent, and already marked as accepted
    failed: list[FailedSend] = field(default_factory=list)
    unsent: list[int] = field(default_factory=list)  # leased, and to be given back
    wronged: list[int] = field(default_factory=list)  # failed for good earlier, for what was the provider's fault
    recovered: bool = False  # an outage has ended

    def accepted(self) -> list[queue.SentMessage]:
        """Returns all that the provider took, whether or not they are marked yet, with the marked ones first."""
        return [*self.settled, *self.sent]

    def ids(self) -> set[int]:
        """Returns the messages whose leases end when this is committed."""
        ids = {sent.row.id for sent in self.accepted()}
        ids.update(failure.message for failure in self.failed)
        ids.update(self.unsent)
        return ids

    def settle(self) -> None:
        """Notes that those sent have been marked, so that they are not marked again if a later step fails."""
        self.settled += self.sent
        self.sent = []

    def take_back(self, uncommitted: "SendResults") -> None:
        """Adds the outcomes of a commit that failed."""
        self.sent += uncommitted.sent
        self.settled += uncommitted.settled
        self.failed += uncommitted.failed
        self.unsent += uncommitted.unsent
        self.wronged += uncommitted.wronged
        self.recovered = self.recovered or uncommitted.recovered


def record_failures(desk: Desk, results: SendResults) -> None:
    for message, error in results.failed:
        failures.record_failure(desk, message, error)
    for message in results.wronged:
        failures.send_again(desk, service_messages.numbered(desk.session, message))


def pass_on_remarks(desk: Desk, channel: str, provider: str, accepted: list[queue.SentMessage]) -> None:
    """Tells the duty officer whatever the channel remarked on as it sent."""
    if stored_troubles.is_standing(desk.session, f"backup:{channel}:{provider}"):  # which has said as much
        return
    remarks = {sent.accepted.remark for sent in accepted if sent.accepted.remark}
    for remark in remarks:
        troubles.mention(desk, f"remark:{remark[:40]}", f"{channel} needs attention", remark)


def record_holds(desk: Desk, channel: str, accepted: list[queue.SentMessage]) -> None:
    """Notes whether the provider, as it took each message, said that it could not pass it on."""
    for sent in accepted:
        if sent.accepted.held:
            message = service_messages.numbered(desk.session, sent.row.id)
            receipts.not_delivering(desk, [message], sent.accepted.held, on_accepting=True)
        else:
            receipts.flows_again(desk, channel, sent.accepted.provider, by_accepting=True)
