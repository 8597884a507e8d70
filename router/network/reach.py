"""What can be told from a URL alone about who is able to reach it."""

import re
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

_PRIVATE_ENDINGS = (
    ".local",
    ".localdomain",
    ".internal",
    ".intranet",
    ".lan",
    ".corp",
    ".home",
    ".home.arpa",
    ".private",
    ".test",
)
_SHORT_IPV4 = re.compile(r"[0-9]{1,3}(?:\.[0-9]{1,3}){1,2}")


def host_of(url: str) -> str:
    return (urlsplit(url).hostname or "").rstrip(".")


def _as_address(host: str) -> IPv4Address | IPv6Address | None:
    if _SHORT_IPV4.fullmatch(host):
        # A resolver fills in the missing parts with zeros, so 127.1 is 127.0.0.1.
        *first, last = host.split(".")
        zeros = ["0"] * (3 - len(first))
        host = ".".join([*first, *zeros, last])
    try:
        return ip_address(host)
    except ValueError:
        return None


def is_loopback(url: str) -> bool:
    host = host_of(url)
    if address := _as_address(host):
        return address.is_loopback
    return host == "localhost" or host.endswith(".localhost")


def why_not_public(url: str) -> str:
    """Returns why nobody on the internet could reach the URL, or "" if they may be able to."""
    host = host_of(url)
    if is_loopback(url):
        return f"{host} means this machine only"
    if address := _as_address(host):
        return "" if address.is_global else f"{host} is a private address"
    if "." not in host or host.endswith(_PRIVATE_ENDINGS):
        return f"{host} is a name on a private network"
    return ""
