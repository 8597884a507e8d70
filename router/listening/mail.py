"""An email from a contact, or a reply to one of ours. Anybody can forge a sender, so it never acknowledges anything."""

from router.bulletin import WrittenMail
from router.desk import Desk
from router.listening import conversation, harmless
from router.listening.alarm import sounds_alarming
from router.listening.hearing import take
from router.listening.said import Meaning, Said, SentFile, Speaker
from router.store.states import Way
from router.words import one_line


def receive_mail(desk: Desk, mail: WrittenMail) -> None:
    contacts = [each for each in desk.book.contacts.values() if each.addresses.get("email", "").lower() == mail.sender]
    if not (contacts or mail.answers_ours) or not desk.first_time(f"mail:{mail.reference}"):
        return
    speaker = (
        Speaker.of(contacts, "email", mail.sender) if contacts else Speaker.stranger(mail.sender, "email", mail.sender)
    )
    files = tuple(SentFile(name, media_type, len(content), content) for name, media_type, content in mail.files)
    besides = " ".join(f"[file {file.name}]" for file in files)

    own_words = one_line(harmless.without_signature(mail.own_words))
    meaning = Meaning(relayed=f"{besides} {own_words}".strip(), unquoted=own_words, invited=True)
    meaning.alarming = sounds_alarming(own_words)
    if not own_words:  # they may have written between our lines
        meaning.relayed = f"{besides} [an email that only quotes another: the duty log has all of it]".strip()
    if files or not own_words or not harmless.is_courtesy(own_words):
        meaning.words = meaning.relayed
        meaning.remark = "It came by email, which acknowledges nothing."
    conversation.take_as_answer(meaning, conversation.unanswered_words_to(desk, speaker))
    take(desk, Said(speaker, Way.EMAIL, mail.text, files, besides), meaning)
