"""`router user`."""

import sys
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office, print_table

user = typer.Typer(help="Accounts for the console, and tokens for the API.", no_args_is_help=True)
app.add_typer(user, name="user")


def read_password(prompt: str, *, new: bool = False) -> str:
    """Asks for a password in a terminal, twice if it is new. Otherwise reads a line of standard input."""
    if sys.stdin.isatty():
        return str(typer.prompt(prompt, hide_input=True, confirmation_prompt=new, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@user.command("add")
def add_user(
    name: str,
    role: Annotated[str, typer.Option(help="viewer, group-member, group-editor, duty-officer, controller or admin.")],
    group: Annotated[str, typer.Option(help="The Group of an editor or a member.")] = "",
    contact: Annotated[str, typer.Option(help="The person's id in contacts.csv. Needed to draft or authorise.")] = "",
    site: SiteOption = None,
) -> None:
    """Create an account. The password is asked for, or read from standard input."""
    from router.accounts import accounts

    office = open_office(site, latest_files=True)
    with office.window() as desk:
        account = accounts.new_account(desk, name, role, group, contact)
    account.password = accounts.hashed(read_password("Password", new=True))
    with office.desk() as desk:
        accounts.add(desk, account)
    print(f"Created {account.name} ({role}).")


@user.command("password")
def set_password(name: str, site: SiteOption = None) -> None:
    """Change a password, and end that account's sessions and tokens."""
    from router.accounts import accounts

    password = accounts.hashed(read_password("New password", new=True))
    with open_office(site).desk() as desk:
        account = accounts.revoke(desk, name)
        account.password = password
    print("Changed.")


@user.command("token")
def make_token(name: str, site: SiteOption = None) -> None:
    """Print a new API token with that account's role. It is shown only this once."""
    from router.accounts import accounts

    with open_office(site).desk() as desk:
        token = accounts.grant(desk, name, "token")
    print(token)


@user.command("remove")
def remove_user(name: str, site: SiteOption = None) -> None:
    """Remove an account, with its sessions and tokens."""
    from router.accounts import accounts
    from router.store import accounts as stored_accounts

    with open_office(site).desk() as desk:
        account = accounts.revoke(desk, name)
        stored_accounts.remove(desk.session, account)
    print("Removed.")


@user.command("list")
def list_users(site: SiteOption = None) -> None:
    """List the accounts."""
    from router.accounts import accounts

    with open_office(site).window() as desk:
        rows = [(account.name, account.role, account.group, account.contact) for account in accounts.everyone(desk)]
        print_table(("Name", "Role", "Group", "Contact"), rows)
