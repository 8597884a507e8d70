"""The console and the personal links, as a browser without scripts would use them."""

import re

from fastapi.testclient import TestClient
from lxml import html

from router.accounts import accounts
from router.service.health import Vitals
from router.store.tables import Account
from router.web.access import SESSION, csrf_token
from router.web.server import make_app


def visitor(town, role=None, name=None):
    client = TestClient(town.app, follow_redirects=False)
    client.csrf = ""
    if role:
        contact = {"duty-officer": "duty", "controller": "controller"}.get(role, "")
        with town.office.desk() as desk:
            accounts.add(
                desk,
                Account(
                    name=name or role,
                    role=role,
                    group="canterbury" * role.startswith("group-"),
                    contact=contact,
                    password="",
                ),
            )
            session, client.headers["Authorization"] = (
                accounts.grant(desk, name or role, "session"),
                f"Bearer {accounts.grant(desk, name or role, 'token')}",
            )
        client.cookies[SESSION], client.csrf = session, csrf_token(session)
    client.submit = lambda path, files=None, **fields: client.post(
        path, data={"csrf": client.csrf, **fields}, files=files
    )
    return client


def hidden(page):
    return dict(re.findall(r'type="hidden" name="(base|seen|seal|csrf)" value="([^"]*)"', page.text))


class Tab:
    """One page, as it was when it was opened. Its forms can be sent later, and more than once."""

    def __init__(self, town, client, reply):
        self._town, self._client, self.status = town, client, reply.status_code
        self.path = reply.url.path
        self._page = html.fromstring(reply.text)
        self.text = " ".join(self._page.text_content().split())

    def _button(self, label):
        found = [each for each in self._page.iter("button") if each.text_content().strip().startswith(label)]
        assert found, f"no button {label!r} in: {self.text}"
        return found[0]

    def has_button(self, label):
        return any(each.text_content().strip().startswith(label) for each in self._page.iter("button"))

    def field(self, name):
        return next(each.value for form in self._page.forms for each in form.inputs if each.name == name)

    def press(self, label, **typed):
        """Returns the page that follows."""
        button = self._button(label)
        form = next(button.iterancestors("form"))
        fields = {}
        for name, value in form.form_values():
            fields.setdefault(name, []).append(value)
        if button.get("name"):
            fields[button.get("name")] = button.get("value")
        self._town.silence()
        reply = self._client.post(form.get("action") or self.path, data=fields | typed, follow_redirects=True)
        self._town.collect()
        return Tab(self._town, self._client, reply)


class Browser:
    def __init__(self, town, role=None, name=None):
        town.app = make_app(town.office, Vitals())
        self._town, self.client = town, visitor(town, role, name)

    def open(self, path):
        return Tab(self._town, self.client, self.client.get(path, follow_redirects=True))


def link_of(town, contact):
    """Opens the last personal link that they were sent."""
    token = [row.token for row in town.sent if row.contact == contact and row.token][-1]
    return Browser(town).open(f"/a/{token}")
