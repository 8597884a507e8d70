"""Whether an email is from who it says, by what our own mail server wrote on it."""

import re
from collections.abc import Iterator, Sequence
from email import message_from_bytes
from email.message import Message
from email.utils import getaddresses

_PASSES = ("pass", "bestguesspass")  # the second is Microsoft's, for a domain that would pass if it had a DMARC record


def headers_of(raw: bytes) -> Message:
    return message_from_bytes(raw.replace(b"\r\n", b"\n").partition(b"\n\n")[0])


def _clauses(header: str) -> list[list[str]]:
    """A sender can write what they like in quotes or brackets, so only a quoted name or address is kept."""
    text = re.sub(r'"((?:[^"\\]|\\.)*)"', lambda m: m[1] if re.fullmatch(r"[\w.@-]+", m[1]) else "", header[:4000])
    while (bare := re.sub(r"\([^()]*\)", " ", text)) != text:
        text = bare
    return [re.sub(r"\s*=\s*", "=", clause).split() for clause in text.lower().split(";")]


def _own_results(headers: Message, server: str) -> Iterator[list[list[str]]]:
    """A server may write a header for each check. Those after the next Received, or by another name, are not its."""
    begun = False
    for name, value in headers.items():
        if name.lower() == "authentication-results":
            clauses, begun = _clauses(str(value)), True
            if server and clauses[0][:1] != [server.lower()]:
                return
            yield clauses
        if begun and (name.lower() == "received" or not server):
            return


def _vouches(clause: list[str], domain: str) -> bool:
    method, _, result = clause[0].partition("=")
    said = {name: value.rpartition("@")[2] for name, _, value in (word.partition("=") for word in clause[1:])}
    if method == "dmarc":
        return result in _PASSES and said.get("header.from") == domain
    signer = said.get("header.d") or said.get("header.i", "")
    return (method, result) == ("dkim", "pass") and "." in signer and f".{domain}".endswith(f".{signer}")


def distrust(raw: bytes, senders: Sequence[str], server: str) -> str:
    """Why a message cannot be taken as from an allowed sender; empty if it can."""
    headers = headers_of(raw)
    addresses = [address.lower() for _, address in getaddresses([str(h)[:1000] for h in headers.get_all("From", [])])]
    if len(addresses) != 1:
        return "it does not have exactly one sender"
    domain = addresses[0].rpartition("@")[2]
    if not {addresses[0], domain, f"@{domain}"} & {sender.lower() for sender in senders}:
        return f"{addresses[0]} is not an allowed sender"
    if not (results := list(_own_results(headers, server))):
        nameless = "=" in str(headers.get("Authentication-Results", "")).partition(";")[0]
        hint = ' (its server gives no name, for which set authenticated_by = "")' * nameless
        return f"it has no authentication result from {server or 'the mail server'}{hint}"
    decided: set[str] = set()  # the first header to report a check has the last word on it
    for clauses in results:
        fresh = [clause for clause in clauses if clause and clause[0].partition("=")[0] not in decided]
        if any(_vouches(clause, domain) for clause in fresh):
            return ""
        if any(clause[0] == "dmarc=fail" for clause in fresh):
            break
        decided |= {clause[0].partition("=")[0] for clause in fresh}
    return f"the mail server could not confirm that it came from {domain}"
