"""Showing national messages in Telegram: the list, one draft, its forms and its mobile alert."""

from router.bot import draft_buttons
from router.bot.draft_words import named
from router.bot.reply import Reply, number_in
from router.desk import Desk
from router.errors import Refused
from router.issuing import forms
from router.issuing.forms import Form
from router.national import drafts, lifecycle, mobile_alert, partial, reading, review, sequence
from router.national.text import length_advice
from router.people.contacts import Contact
from router.store.tables import Draft

_MOST_LISTED = 20
_PAGE_CHARACTERS = 3500  # which leaves room in one message for the page's heading
_SKIP_TO = {"sms": "SMS", "voice": "Calls", "email": "Emails"}


def read(desk: Desk, person: Contact, words: str) -> Reply:
    """Shows a draft or a message. If none is named, it lists the drafts and what is in force."""
    if not words:
        return _listed(desk)
    draft, _ = named(desk, words)
    return shown(desk, person, draft)


def _listed(desk: Desk) -> Reply:
    pending = drafts.pending(desk)[:_MOST_LISTED]
    in_force = sequence.in_force(desk)[:_MOST_LISTED]
    lines = ["Drafts:" if pending else "There are no drafts."]
    lines += [f"{_label(draft)}: it {lifecycle.STATE_IN_WORDS[draft.state]}." for draft in pending]
    lines += ["", "In force:" if in_force else "No national message is in force."]
    lines += [f"{message.id}. {_marked(message, sequence.described(desk, message))}" for message in in_force]
    rows = [[(_label(draft), f"draft {draft.id}")] for draft in pending]
    rows += [[(f"In force: {_label(message)}", f"draft {message.id}")] for message in in_force]
    return Reply("\n".join(lines), rows)


def _label(draft: Draft) -> str:
    return f"{draft.id}. {_marked(draft, drafts.numbered(draft))}"


def _marked(draft: Draft, words: str) -> str:
    return words if draft.status == "actual" else f"{draft.status.upper()} ONLY. {words}"


def _forms_now(desk: Desk, draft: Draft) -> list[Form]:
    """Reviews a pending draft, which may withdraw it, and returns its forms if it can still go."""
    if draft.state in drafts.PENDING:
        review.review(desk, draft)
    return forms.forms_of(desk, draft) if draft.state in drafts.PENDING else []


def shown(desk: Desk, person: Contact, draft: Draft, news: str = "") -> Reply:
    """Returns a draft as it is read, after any news of it, with buttons for what this person may do."""
    its_forms = _forms_now(desk, draft)
    count = len(forms.reached(its_forms))
    heading = _marked(draft, f"Draft {draft.id} ({draft.state})")
    if count:
        heading += f", for {count} recipients"
    blocks = [news, reading.as_read(desk, draft, heading)]
    if draft.state in drafts.PENDING:
        first_sms = [form for form in its_forms if form.channel == "sms"][:1]
        blocks.append(forms.tally(its_forms))
        blocks.append(forms.as_text(first_sms) if first_sms else "")
        blocks.append(length_advice(partial.as_issued(desk, draft)))
    return Reply("\n\n".join(filter(None, blocks)), draft_buttons.under(desk, person, draft, count))


def shown_afresh(desk: Desk, person: Contact, draft: Draft) -> Reply:
    """Answers a press that was made on an older version."""
    return shown(desk, person, draft, "It has changed since you read it, so nothing was done.")


def every_form(desk: Desk, person: Contact, words: str) -> Reply:
    """Shows one page of a draft's forms. The words are its number, and then the page's."""
    draft, typed = named(desk, words)
    its_forms = _forms_now(desk, draft)
    if draft.state not in drafts.PENDING:
        raise Refused(f"Draft {draft.id} {lifecycle.STATE_IN_WORDS[draft.state]}, so nothing is waiting to go.")
    pages = _paged(its_forms)
    number = min(max(number_in(typed or "1"), 1), len(pages))  # an edit may have left fewer pages
    heading = _marked(draft, f"Draft {draft.id}, NOT ISSUED, as it will go: page {number} of {len(pages)}.")
    text = f"{heading}\n{forms.tally(its_forms)}\n\n{forms.as_text(pages[number - 1])}"
    return Reply(text, _page_buttons(draft, pages, number))


def _paged(its_forms: list[Form]) -> list[list[Form]]:
    """Returns pages of whole forms. Each channel starts a page, so that the reader can skip to it."""
    pages = [its_forms[:1]]
    for form in its_forms[1:]:
        page = pages[-1]
        if form.channel == page[0].channel and len(forms.as_text([*page, form])) <= _PAGE_CHARACTERS:
            page.append(form)
        else:
            pages.append([form])
    return pages


def _page_buttons(draft: Draft, pages: list[list[Form]], number: int) -> list[draft_buttons.Row]:
    turning = []
    if number < len(pages):
        turning.append(("Next page", f"forms {draft.id} {number + 1}"))
    turning.append(("Back to the draft", f"draft {draft.id}"))
    first_pages: dict[str, int] = {}
    for each, page in enumerate(pages, 1):
        if page:
            first_pages.setdefault(_SKIP_TO.get(page[0].channel, "Chats"), each)
    skipping = [(label, f"forms {draft.id} {each}") for label, each in first_pages.items() if each != number]
    return [turning, skipping] if skipping else [turning]


def mobile(desk: Desk, person: Contact, words: str) -> Reply:
    """Gives the words to copy into the Emergency Mobile Alert system."""
    draft, _ = named(desk, words)
    return Reply(mobile_alert.as_text(desk, draft))
