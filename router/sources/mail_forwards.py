"""Finding a warning among what forwarders and mail systems put round it, which could place it in the wrong Group."""

import re

_FORWARD = re.compile(
    r"^(?:[-_ ]{2,}(?:forwarded|original) (?:message|by).*|begin forwarded message:"
    r"|\*?from:.*\n(?:\*?(?:to|cc|reply-to):.*\n){0,3}\*?(?:sent|date|subject):.*|on .{5,200} wrote:)$",
    re.I | re.M,
)
_HEADER = re.compile(r"\*?(from|sent|date|to|cc|reply-to|subject|importance):\*?\s*(.*)", re.I)
_BANNER = re.compile(
    r"\b(e-?mail|message)\b.{0,60}\b(from outside|outside of|external (sender|source|to)|is confidential"
    r"|(may be|are) confidential|contains? confidential|intended (solely |only )?for the)"
    r"|\bnot the intended recipient|^\W*external (e-?mail|sender)\b|don.t often get email from",
    re.I,
)


def unwrapped(text: str) -> tuple[str, str]:
    """The innermost message's text, and its subject if the forward gives it."""
    subject, plain = "", re.sub(r"(?m)^(> ?)+", "", text)
    if quoted := re.findall(r"(?m)^>.*", text):  # a signature may come after the quotation
        inside = re.sub(r"(?m)^(> ?)+", "", "\n".join(quoted))
        plain = inside if len(inside) > len(text) / 3 and _FORWARD.search(plain) else text
    if marks := list(_FORWARD.finditer(plain)):
        lines = plain[marks[-1].start() :].split("\n")[1:]
        while lines and (not lines[0].strip() or _HEADER.match(lines[0])):
            header = _HEADER.match(lines.pop(0))
            subject = header[2] if header and header[1].lower() == "subject" else subject
        plain = "\n".join(lines) or plain
    return "\n".join(line for line in plain.split("\n") if not _BANNER.search(line[:1000])).strip(), subject
