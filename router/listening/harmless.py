"""The one list that may make the router quieter. A message is harmless only if all of it is on this list."""

import re

QUOTE = "[our message]"  # stands for an exact copy of something that we sent

_ASSENTS = (
    "ack", "acked", "acknowledge", "acknowledged", "ok", "okay", "k", "yes", "yep", "noted", "received", "got it",
    "got that", "copy", "copy that", "roger", "roger that", "understood", "confirmed", "will do",
)  # fmt: skip
_PLEASANTRIES = (
    "thanks", "thank you", "thanks very much", "thank you very much", "many thanks", "thanks for that", "thx", "ta",
    "cheers", "kia ora", "ngā mihi", "nga mihi", "tēnā koe", "tena koe", "hi", "hello", "team", "mate",
    "reply", "then", "and",
)  # fmt: skip
_STOCK_REPLIES = (
    r"i.m driving with (?:do not disturb(?: while driving)?|focus)(?: turned)? on",
    r"i.ll see your message (?:later|when i get where i.m going)",
    r"i.m not receiving notifications",
    r"if this is urgent, reply .urgent. to send a notification through with your original message",
    r"(?:sorry, )?(?:i )?can.t talk (?:right )?now",
    r"can i call you later\?",
    r"i.ll call you (?:right back|later)",
)
_APPROVAL = r"(?:liked|loved|(?:reacted )?[👍❤]\S{0,2} to) ?[\"“]?\s*" + re.escape(QUOTE) + r"\s*[\"”]?"
_FILLER = re.compile(r"[\s.,:;!>()\"“”'–—-]|[👍🙏👌✅✔\U0001f3fb-\U0001f3ff\ufe0f]")

_ASSENT = re.compile(rf"\b(?:{'|'.join(_ASSENTS)})\b|[👍👌✅✔]", re.I)
_COURTESY = re.compile(rf"\b(?:{'|'.join(sorted(_ASSENTS + _PLEASANTRIES, key=len, reverse=True))})\b", re.I)
_FROM_A_PHONE = re.compile("|".join([*_STOCK_REPLIES, _APPROVAL, re.escape(QUOTE)]), re.I)
_NOBODY_WROTE = re.compile("|".join([*_STOCK_REPLIES, re.escape(QUOTE)]), re.I)
_SIGNATURE = re.compile(r"\s*\bsent from my (?:iphone|ipad|android|galaxy|samsung|phone|mobile)\.?\s*$", re.I)


def _nothing_left(text: str) -> bool:
    return not _FILLER.sub("", text)


def without_signature(text: str) -> str:
    return _SIGNATURE.sub("", text)


def is_courtesy(words: str) -> bool:
    """Whether it is no more than thanks, a phone's stock reply, or nothing at all."""
    rest = _COURTESY.sub(" ", _FROM_A_PHONE.sub(" ", words))
    only_exclaims = rest == words and "!" in words and not re.search("[👍🙏👌✅✔]", words)
    return _nothing_left(rest) and not only_exclaims


def is_only_thanks(words: str) -> bool:
    """Unlike a "yes" or an "OK", it could not be the answer to anything."""
    return is_courtesy(words) and not _ASSENT.search(words)


def is_stock_reply(words: str) -> bool:
    return bool(_NOBODY_WROTE.search(words)) and _nothing_left(_NOBODY_WROTE.sub(" ", words))


def is_bare_ack(words: str) -> bool:
    return bool(re.search(r"\back(?:ed|nowledged?)?\b", words, re.I)) and is_courtesy(words)
