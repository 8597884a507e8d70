"""Whether an email is from who it says, by what our own mail server wrote on it."""

import re
from collections.abc import Iterator, Sequence
from email import message_from_bytes
from email.message import Message
from email.utils import getaddresses

_PASSES = ("pass", "bestguesspass")  # the second is Microsoft's, for a domain that would pass if it had a DMARC record


_Clause = list[str]  # its words, like ["dkim=pass", "header.d=example.org"]


def headers_of(raw: bytes) -> Message:
    head = raw.replace(b"\r\n", b"\n").partition(b"\n\n")[0]
    return message_from_bytes(head)


def distrust(raw: bytes, senders: Sequence[str], server: str) -> str:
    """Returns why a message cannot be taken as from an allowed sender, or "" if it can."""
    headers = headers_of(raw)
    addresses = _from_addresses(headers)
    if len(addresses) != 1:
        return "it does not have exactly one sender"
    address = addresses[0]
    domain = address.rpartition("@")[2]
    if not any(sender.lower() in (address, domain, f"@{domain}") for sender in senders):
        return f"{address} is not an allowed sender"

    results = list(_own_results(headers, server))
    if not results:
        return _why_no_result(headers, server)
    if not _is_confirmed(domain, results):
        return f"the mail server could not confirm that it came from {domain}"
    return ""


def _from_addresses(headers: Message) -> list[str]:
    written = [str(header)[:1000] for header in headers.get_all("From", [])]
    return [address.lower() for _, address in getaddresses(written)]


def _why_no_result(headers: Message, server: str) -> str:
    reason = f"it has no authentication result from {server or 'the mail server'}"
    first_clause = str(headers.get("Authentication-Results", "")).partition(";")[0]
    if "=" in first_clause:  # a result stands where the server's name should
        reason += ' (its server gives no name, for which set authenticated_by = "")'
    return reason


def _own_results(headers: Message, server: str) -> Iterator[list[_Clause]]:
    """Yields the clauses of each Authentication-Results header that our own server wrote.

    A server may write a header for each check. Those after the next Received, or by another name, are not its.
    """
    begun = False
    for name, value in headers.items():
        if name.lower() == "authentication-results":
            begun = True
            clauses = _clauses(str(value))
            if server and clauses[0][:1] != [server.lower()]:
                return
            yield clauses
        if begun and (name.lower() == "received" or not server):
            return


def _clauses(header: str) -> list[_Clause]:
    """Splits an Authentication-Results header into its clauses.

    A sender can write what they like in quotes or brackets, so only a quoted name or address is kept.
    """
    text = re.sub(r'"((?:[^"\\]|\\.)*)"', _name_or_nothing, header[:4000])
    text = _without_brackets(text)
    return [re.sub(r"\s*=\s*", "=", clause).split() for clause in text.lower().split(";")]


def _name_or_nothing(quoted: re.Match[str]) -> str:
    return quoted[1] if re.fullmatch(r"[\w.@-]+", quoted[1]) else ""


def _without_brackets(text: str) -> str:
    """Removes whatever is in brackets, from the innermost outwards."""
    while True:
        text, removed = re.subn(r"\([^()]*\)", " ", text)
        if not removed:
            return text


def _is_confirmed(domain: str, results: list[list[_Clause]]) -> bool:
    decided: set[str] = set()  # the first header to report a check has the last word on it
    for clauses in results:
        fresh = [clause for clause in clauses if clause and _method_of(clause) not in decided]
        if any(_vouches(clause, domain) for clause in fresh):
            return True
        if any(clause[0] == "dmarc=fail" for clause in fresh):
            return False
        decided.update(_method_of(clause) for clause in fresh)
    return False


def _method_of(clause: _Clause) -> str:
    return clause[0].partition("=")[0]


def _vouches(clause: _Clause, domain: str) -> bool:
    """Returns whether the clause is a pass of DMARC for the domain, or of DKIM for it or a parent of it."""
    method, _, result = clause[0].partition("=")
    domains = _domains_named(clause)
    if method == "dmarc":
        return result in _PASSES and domains.get("header.from") == domain
    if method == "dkim" and result == "pass":
        signer = domains.get("header.d") or domains.get("header.i", "")
        return "." in signer and f".{domain}".endswith(f".{signer}")
    return False


def _domains_named(clause: _Clause) -> dict[str, str]:
    """Returns the clause's properties, with any address cut down to its domain."""
    domains = {}
    for word in clause[1:]:
        name, _, value = word.partition("=")
        domains[name] = value.rpartition("@")[2]
    return domains
