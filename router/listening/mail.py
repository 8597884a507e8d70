"""An email from a contact, or a reply to one of ours. Anybody can forge a sender, so it never acknowledges anything."""

import re
from collections.abc import Sequence
from datetime import timedelta

from router.bulletin import WrittenMail
from router.desk import Desk
from router.listening import conversation, harmless
from router.listening.alarm import sounds_alarming
from router.listening.hearing import take
from router.listening.said import Meaning, Said, SentFile, Speaker
from router.store import sent
from router.store.states import Way
from router.store.tables import Message
from router.words import one_line, slug

_QUOTABLE_FOR, _MOST_QUOTABLE = timedelta(days=7), 20
_SHORTEST_QUOTE = 5  # words, unless the line is marked as quoted or is a whole line of ours
_REPLY_PREFIX = re.compile(r"^(?:\s*(?:re|fwd?|\[ext\w*\]):?(?=\s|$))+", re.I)
# What a mail program puts above a quotation.
_QUOTATION_HEADING = re.compile(
    r"[-_ ]{2,}(?:(?:forwarded|original) message[-_ ]*)?|on .{5,200} wrote:"
    r"|\*?(?:from|to|cc):\*? .{0,100}@[\w.-]+>?|\*?(?:sent|date):\*? .{0,40}\d:\d\d.{0,15}|\*?importance:\*? \w+",
    re.I,
)


def receive_mail(desk: Desk, mail: WrittenMail) -> None:
    contacts = [each for each in desk.book.contacts.values() if each.addresses.get("email", "").lower() == mail.sender]
    if not (contacts or mail.answers) or not desk.first_time(f"mail:{mail.reference}"):
        return
    speaker = Speaker.stranger(mail.sender, "email", mail.sender)
    if contacts:
        speaker = Speaker.of(contacts, "email", mail.sender)
    files = tuple(SentFile(name, media_type, len(content), content) for name, media_type, content in mail.files)
    besides = " ".join(f"[file {file.name}]" for file in files)

    since = desk.now - _QUOTABLE_FOR
    ours = sent.emails_quotable_by(desk.session, speaker.known_as, mail.answers, since, _MOST_QUOTABLE)
    own_words = _not_written_by_us(mail, ours)
    meaning = Meaning(relayed=f"{besides} {own_words}".strip() or "[an email with no words of its own]", invited=True)
    meaning.unquoted, meaning.alarming = own_words, sounds_alarming(own_words)
    if files or not own_words or not harmless.is_courtesy(own_words):
        meaning.words = meaning.relayed
        meaning.remark = "It came by email, which acknowledges nothing."
    conversation.take_as_answer(meaning, conversation.unanswered_words_to(desk, speaker))
    take(desk, Said(speaker, Way.EMAIL, f"{mail.subject}\n\n{mail.body}".strip(), files, besides), meaning)


def _not_written_by_us(mail: WrittenMail, ours: Sequence[Message]) -> str:
    """Only what we are known to have sent is left out. People write in the subject, and between our lines."""
    our_lines = {slug(line) for message in ours for line in (message.subject, *message.text.splitlines())}
    our_prose = "-".join(slug(f"{message.subject} {message.text}") for message in ours)

    def is_ours(line: str) -> bool:
        words = slug(re.sub(r"(?i)^[\s>*]*subject:", "", line))
        is_long_enough = line.startswith(">") or words.count("-") + 1 >= _SHORTEST_QUOTE
        return bool(words) and (words in our_lines or (is_long_enough and words in our_prose))

    subject = _REPLY_PREFIX.sub("", mail.subject).strip()
    for message in sorted(ours, key=lambda message: -len(message.subject)):
        subject = subject.replace(message.subject, " ")
    own = [] if is_ours(subject) else [subject.strip(" -:")]
    for line in mail.body.splitlines():
        bare = harmless.without_signature(line.lstrip("> "))
        if not (is_ours(line) or _QUOTATION_HEADING.fullmatch(bare.strip())):
            own.append(bare)
    return one_line(" ".join(own))
