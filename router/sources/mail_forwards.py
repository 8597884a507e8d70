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
    """Returns the innermost message's text, and its subject if the forward gives it."""
    innermost, subject = _after_last_forward(_unquoted(text))
    lines = [line for line in innermost.split("\n") if not _BANNER.search(line[:1000])]
    return "\n".join(lines).strip(), subject


def _without_quote_marks(text: str) -> str:
    return re.sub(r"(?m)^(> ?)+", "", text)


def _unquoted(text: str) -> str:
    """Returns only the quotation if the text is a forward by quoting, since a signature may come after it."""
    quoted_lines = re.findall(r"(?m)^>.*", text)
    quotation = _without_quote_marks("\n".join(quoted_lines))
    if len(quotation) > len(text) / 3 and _FORWARD.search(_without_quote_marks(text)):
        return quotation
    return text


def _after_last_forward(text: str) -> tuple[str, str]:
    """Returns what follows the last mark of a forward and its headers, and the subject among those headers."""
    marks = list(_FORWARD.finditer(text))
    if not marks:
        return text, ""
    lines = text[marks[-1].start() :].split("\n")[1:]
    subject = ""
    for number, line in enumerate(lines):
        header = _HEADER.match(line)
        if not header and line.strip():
            return "\n".join(lines[number:]), subject
        if header and header[1].lower() == "subject":
            subject = header[2]
    return text, subject  # nothing follows the headers
