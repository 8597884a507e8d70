"""A subject that a gateway has tagged, and addresses that only look public."""

import pytest

from router.network.reach import why_not_public
from router.outbox.bounced import email_of
from router.sources.mail_returns import bounces_in
from router.store.tables import Message
from tests.rig.bounces import report


@pytest.mark.parametrize(
    ("subject", "is_ours"),
    [
        ("[EXTERNAL] Red wind", True),
        ("**SPAM** Red wind [ext]", True),
        ("Re: Red wind", False),
        ("Red wind ends", False),
    ],
)
def test_a_tagged_subject_is_still_ours(subject, is_ours):
    email = Message(id=1, address="a@example.org", subject="Red wind")
    (bounce,) = bounces_in(report("a@example.org", returned=f"Subject: {subject}\r\n"))
    assert (email_of(bounce, [email], "here", []) is email) == is_ours


@pytest.mark.parametrize("host", ["router.test", "router.private", "127.1", "192.168.1"])
def test_a_private_host_is_not_public(host):
    assert why_not_public(f"https://{host}")
