"""Playing a script's steps through the same doors as real bulletins, replies and commands."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from uuid import uuid4

from router.bot.commands import obey
from router.desk import Desk
from router.errors import BadFile, Refused, unknown
from router.exercise.script import Script, ScriptStep
from router.listening import answering
from router.listening.said import Speaker
from router.listening.sms import receive_sms
from router.national import drafts
from router.office import Office
from router.people.contacts import Contact
from router.pipeline import intake
from router.replay.playing import Cue, Sent
from router.sources.recognise import recognise
from router.store import needs, questions, replaying, sent
from router.store.states import Way
from router.vocabulary import ROLES


@dataclass(frozen=True)
class _Command:
    """Something typed to the bot. `{draft}` in it is the newest not yet issued, of `draft_type` if that is given."""

    template: str
    draft_type: str = ""


def cues(script: Script, path: Path, office: Office) -> list[Cue]:
    """Returns a cue for each step. All that can be wrong with the script is found before any of it is played."""
    known = (*office.book.contacts, *ROLES, "everyone")
    for number, step in enumerate(script.step, 1):
        stray = next((who for who in (*step.who, *step.but_not) if who not in known), None)
        if stray:
            raise BadFile(f"{path}, step {number}: {unknown('contact or role', stray, known)}")
    found = []
    for step in script.step:
        published = step.documents(path.parent, office.settings.site.ptwc_name)
        found.append(Cue(step.at, partial(_play, office, step, published)))
    return found


def _play(office: Office, step: ScriptStep, published: list[bytes]) -> Iterator[Sent]:
    if step.note:
        yield _line(office, "", "note", step.note)
    with office.desk() as desk:
        for raw in published:
            _publish(desk, raw, quietly=step.quietly)
        people = [person for person in _cast(desk, step.who) if person not in _cast(desk, step.but_not)]
    if step.acknowledges or step.texts:
        for person in people:
            with office.desk() as desk:
                said = _text(desk, person, step.texts) if step.texts else _acknowledge(desk, person)
            if said:
                yield _line(office, person.id, "action", said)
    if people:
        for command in _commands(step):
            yield _type(office, people[0], command)


def _line(office: Office, contact: str, kind: str, text: str) -> Sent:
    return Sent(office.clock.now(), contact, "script", kind, [], text, [])


def _publish(desk: Desk, raw: bytes, *, quietly: bool) -> None:
    settings = desk.settings
    bulletins = recognise(raw, "the script", desk.now, settings.site.ptwc_name, settings.sources.configured())
    intake.ingest(desk, "script", bulletins, quietly=quietly)


def _cast(desk: Desk, names: list[str]) -> list[Contact]:
    """Returns the contacts named. A role means those who hold it now, so that one script does for any site."""
    found = []
    for contact in desk.book.contacts.values():
        holds_a_role = not desk.directory.acts_as(contact).isdisjoint(names)
        is_named = contact.id in names and contact.id not in ROLES
        if "everyone" in names or holds_a_role or is_named:
            found.append(contact)
    return found


def _text(desk: Desk, person: Contact, template: str) -> str:
    """Sends an SMS as this person, and returns the line for the story."""
    body = template.replace("{code}", _latest_code(desk, person))
    receive_sms(desk, uuid4().hex, person.addresses.get("sms", person.id), body)
    return f"texts: {body}"


def _acknowledge(desk: Desk, person: Contact) -> str:
    """Acknowledges all that waits for this person, and returns the line for the story, if there was anything."""
    owed = [ask.code for ask in questions.waiting_for(desk.session, [person.id])]
    owed += [callout.code for callout in needs.waiting_callouts(desk.session) if callout.contact == person.id]
    for code in dict.fromkeys(owed):
        answering.by_code(desk, Speaker.of([person]), Way.SCRIPT, code)
    return "acknowledges" if owed else ""


def _latest_code(desk: Desk, person: Contact) -> str:
    """Returns the code of the last thing that they were asked, unless a need has been texted to them since."""
    texts = sent.texts_to(desk.session, person.addresses.get("sms", ""), desk.now - timedelta(days=60), most=100)
    texted = next((message.code for message in texts if message.code), "")
    if needs.callout_with_code(desk.session, texted):
        return texted
    return replaying.latest_code_asked_of(desk.session, person.id)


def _commands(step: ScriptStep) -> list[_Command]:
    commands = [_Command(typed) for typed in step.types]
    if step.submits:
        commands.append(_Command("/submit {draft} {seal}", step.submits))
    if step.authorises:
        commands.append(_Command("/authorise {draft} {seal}", step.authorises))
    return commands


def _type(office: Office, person: Contact, command: _Command) -> Sent:
    """Gives the bot a command as this person, and returns the line for the story."""
    try:
        with office.desk() as desk:
            typed = _filled_in(desk, command)
            outcome = obey(desk, [person], typed).text
    except Refused as error:
        return _line(office, person.id, "refused", str(error))
    return _line(office, person.id, "action", f"{typed}\n{outcome}")


def _filled_in(desk: Desk, command: _Command) -> str:
    if "{draft}" not in command.template:
        return command.template
    for draft in drafts.pending(desk):
        if command.draft_type in ("", draft.type):
            return command.template.replace("{draft}", str(draft.id)).replace("{seal}", drafts.seal(draft))
    raise Refused(f"There is no {command.draft_type or 'such'} draft.")
