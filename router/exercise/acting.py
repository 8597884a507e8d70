"""Playing a script's steps through the same doors as real bulletins, replies and commands."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path
from uuid import uuid4

from sqlmodel import col, select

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
from router.store import needs, questions, sent
from router.store.states import Way
from router.store.tables import Ask
from router.vocabulary import ROLES


def cues(script: Script, path: Path, office: Office) -> list[Cue]:
    """All that can be wrong with the script is found before any of it is played."""
    known = (*office.book.contacts, *ROLES, "everyone")
    for number, step in enumerate(script.step, 1):
        if stray := next((who for who in (*step.who, *step.but_not) if who not in known), None):
            raise BadFile(f"{path}, step {number}: {unknown('contact or role', stray, known)}")
    country = office.settings.site.ptwc_name
    return [Cue(step.at, partial(_play, office, step, step.documents(path.parent, country))) for step in script.step]


def _play(office: Office, step: ScriptStep, published: list[bytes]) -> Iterator[Sent]:
    def line(contact: str, kind: str, text: str) -> Sent:
        return Sent(office.clock.now(), contact, "script", kind, [], text, [])

    if step.note:
        yield line("", "note", step.note)
    with office.desk() as desk:
        for raw in published:
            bulletins = recognise(
                raw, "the script", desk.now, desk.settings.site.ptwc_name, desk.settings.sources.configured()
            )
            intake.ingest(desk, "script", bulletins, quietly=step.quietly)
        people = [each for each in _cast(desk, step.who) if each not in _cast(desk, step.but_not)]
    for person in people if step.acknowledges or step.texts else ():
        with office.desk() as desk:
            said = _reply(desk, person, step)
        if said:
            yield line(person.id, "action", said)
    for person in people[:1]:
        for command in _commands(step):
            try:
                with office.desk() as desk:
                    typed = command(desk)
                    outcome = obey(desk, [person], typed).text
                yield line(person.id, "action", f"{typed}\n{outcome}")
            except Refused as error:
                yield line(person.id, "refused", str(error))


def _cast(desk: Desk, names: list[str]) -> list[Contact]:
    """A role means those who hold it now, so that one script does for any site's contacts."""
    found = []
    for contact in desk.book.contacts.values():
        roles = desk.directory.acts_as(contact)
        if "everyone" in names or not roles.isdisjoint(names) or (contact.id in names and contact.id not in ROLES):
            found.append(contact)
    return found


def _reply(desk: Desk, person: Contact, step: ScriptStep) -> str:
    if step.texts:
        body = step.texts.replace("{code}", _latest_code(desk, person))
        receive_sms(desk, uuid4().hex, person.addresses.get("sms", person.id), body)
        return f"texts: {body}"
    owed = [ask.code for ask in questions.waiting_for(desk.session, [person.id])]
    owed += [callout.code for callout in needs.waiting_callouts(desk.session) if callout.contact == person.id]
    for code in dict.fromkeys(owed):
        answering.by_code(desk, Speaker.of([person]), Way.SCRIPT, code)
    return "acknowledges" if owed else ""


def _latest_code(desk: Desk, person: Contact) -> str:
    """That of the last thing that they were asked, unless a need has been texted to them since."""
    texts = sent.texts_to(desk.session, person.addresses.get("sms", ""), desk.now - timedelta(days=60), most=100)
    texted = next((message.code for message in texts if message.code), "")
    if needs.callout_with_code(desk.session, texted):
        return texted
    theirs = desk.session.exec(select(Ask).where(Ask.contact == person.id).order_by(col(Ask.id))).all()
    return theirs[-1].code if theirs else ""


def _commands(step: ScriptStep) -> Iterator[Callable[[Desk], str]]:
    for typed in step.types:
        yield partial(_filled, typed, "")
    for verb, name in (("submit", step.submits), ("authorise", step.authorises)):
        if name:
            yield partial(_filled, f"/{verb} {{draft}} {{seal}}", name)


def _filled(typed: str, name: str, desk: Desk) -> str:
    """`{draft}` is the newest that is not yet issued, of the type named if there is one."""
    if "{draft}" not in typed:
        return typed
    if not (draft := next((each for each in drafts.pending(desk) if name in ("", each.type)), None)):
        raise Refused(f"There is no {name or 'such'} draft.")
    return typed.replace("{draft}", str(draft.id)).replace("{seal}", drafts.seal(draft))
