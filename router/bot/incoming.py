"""One thing that somebody has sent to the bot, taken out of Telegram's own shapes."""

import re
from dataclasses import dataclass

from telegram import Message, Update

from router.channels.chat.telegram import PHOTO, VOICE_NOTE
from router.listening.said import SentFile
from router.sources.mail import harmless_name
from router.words import clean

_COMMAND_FOR = re.compile(r"^(/\w+)@(\w+)")
_MENTION = re.compile(r"(?<!\w)@(\w+)")


@dataclass(frozen=True)
class Circumstances:
    """All about a message besides its sender's id and its words. The default is a plain one, typed in private."""

    pressed: bool = False  # its words are a button's
    name: str = ""  # as Telegram shows the sender
    chat: str = ""  # the id of a group chat
    addressed: bool = True  # to the bot: in a group, by a reply, a mention or a command
    as_sent: str = ""  # where that differs from the words, which have lost the bot's name
    besides: str = ""  # such as "[photo]" or "[edited]"
    files: tuple[SentFile, ...] = ()
    edited: bool = False
    only_moved: bool = False  # a live location, which is sent again every few seconds


@dataclass(frozen=True)
class Incoming:
    user: int
    words: str
    circumstances: Circumstances


def read_update(update: Update, bot_name: str, provider: str) -> Incoming | None:
    """`bot_name` is empty while it is not known, and then any bot's name is taken to be ours."""
    user, chat = update.effective_user, update.effective_chat
    if not user:
        return None
    group = str(chat.id) if chat and chat.id != user.id else ""
    name = clean(user.full_name)
    if update.callback_query:
        words = clean(update.callback_query.data or "")
        return Incoming(user.id, words, Circumstances(pressed=True, name=name, chat=group)) if words else None

    message = update.message or update.edited_message
    if not message:
        return None
    as_sent = clean(message.text or message.caption or "")
    label, files = _besides_words(message, provider)
    if not (as_sent or label):  # such as somebody joining, or a message being pinned
        return None
    edited = update.edited_message is not None
    circumstances = Circumstances(
        name=name,
        chat=group,
        addressed=not group or _is_addressed(message, as_sent, bot_name),
        as_sent=as_sent,
        besides=f"[edited] {label}".strip() if edited else label,
        files=() if edited else files,
        edited=edited,
        only_moved=edited and message.location is not None,
    )
    return Incoming(user.id, _without_our_name(as_sent, bot_name), circumstances)


def _is_ours(name: str, bot_name: str) -> bool:
    return name.lower() == bot_name.lower() if bot_name else name.lower().endswith("bot")


def _is_addressed(message: Message, text: str, bot_name: str) -> bool:
    if command := _COMMAND_FOR.match(text):
        return _is_ours(command[2], bot_name)
    if text.startswith("/") or any(_is_ours(name, bot_name) for name in _MENTION.findall(text)):
        return True
    author = message.reply_to_message.from_user if message.reply_to_message else None
    return bool(author and author.is_bot and (not author.username or _is_ours(author.username, bot_name)))


def _without_our_name(text: str, bot_name: str) -> str:
    text = _COMMAND_FOR.sub(r"\1", text)
    return _MENTION.sub(lambda mention: "" if _is_ours(mention[1], bot_name) else mention[0], text).strip()


def _besides_words(message: Message, provider: str) -> tuple[str, tuple[SentFile, ...]]:
    """A label for whatever the message has that is not text, and the file if there is one."""
    if message.photo:
        label, name, sent = "photo", PHOTO, message.photo[-1]
        return f"[{label}]", (_file(name, sent.file_id, sent.file_size, provider),)
    if message.voice:
        return "[voice note]", (_file(VOICE_NOTE, message.voice.file_id, message.voice.file_size, provider),)
    if message.video_note:
        return "[video]", (_file("video.mp4", message.video_note.file_id, message.video_note.file_size, provider),)
    for media, usual_name in ((message.document, "file"), (message.video, "video.mp4"), (message.audio, "sound.mp3")):
        if media:
            name = clean(media.file_name or usual_name)
            return f"[file {name}]", (_file(name, media.file_id, media.file_size, provider),)
    return _described(message), ()


def _file(name: str, file_id: str, size: int | None, provider: str) -> SentFile:
    return SentFile(*harmless_name(name), size=size or 0, fetch_from=provider, reference=file_id)


def _described(message: Message) -> str:
    if place := message.location or (message.venue.location if message.venue else None):
        named = f", {message.venue.title}, {message.venue.address}" if message.venue else ""
        return clean(f"[location {place.latitude:.5f}, {place.longitude:.5f}{named}]")
    if message.contact:
        return clean(f"[contact {message.contact.first_name} {message.contact.phone_number}]")
    if message.poll:
        return clean(f"[poll: {message.poll.question}]")
    if message.sticker:
        return clean(f"[sticker {message.sticker.emoji or ''}]")
    return "[something that the router cannot show]" if message.effective_attachment else ""
