"""One cell of the contact list as an address."""

import re
from functools import lru_cache

import phonenumbers
from phonenumbers import PhoneNumberType, ValidationResult

from router.redaction import keep_secret

_POSTED = ("teams", "slack", "webhook")
EMAIL = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]{1,64}@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")


def read_address(column: str, cell: str, country: str) -> str:
    # A spreadsheet's 6.4215550123E+10 still has every digit; its 6.42E+10 does not, and is refused below.
    if (number := re.fullmatch(r"(-?\d)\.(\d+)[eE]\+?(\d\d?)", cell)) and len(number[2].rstrip("0")) <= int(
        number[3]
    ) <= len(number[2]):
        cell = number[1] + number[2][: int(number[3])]
    if column in ("sms", "phone"):
        return phone_number(cell, country)
    if column == "email":
        address = re.sub(r"^[^<]*<(.*)>$", r"\1", cell).removeprefix("mailto:")
        if not EMAIL.fullmatch(address):
            raise ValueError("is not one email address")
        mailbox, _, domain = address.partition("@")
        return f"{mailbox}@{domain.lower()}"
    if column == "telegram":
        chat = re.sub(r"[.,]0{1,2}$", "", cell).replace("\u2212", "-")
        if re.fullmatch(r"-?\d{1,3}([, .]\d{3})+", chat):
            chat = re.sub("[, .]", "", chat)
        if not re.fullmatch(r"-?[0-9]+|@\w+", chat):
            raise ValueError("is not a chat id. The bot tells anyone who writes to it their id.")
        return chat
    if not re.match(r"https?://\S+$" if column in _POSTED else r"\w+://\S+$", cell):
        raise ValueError("is not a URL")
    return keep_secret(cell)


@lru_cache(maxsize=50_000)
def phone_number(typed: str, country: str) -> str:
    """A number in international form, even if a spreadsheet has eaten its zero or its plus."""
    if re.search(r"\d[eE]\+?\d", typed):
        raise ValueError("has lost digits to a spreadsheet. Format the column as text and type it again.")
    text = re.sub(r"[.,]0{1,2}$", "", typed).replace("(0)", "").replace(",", "")
    if re.search("[A-Za-z/;]", text):
        raise ValueError("is not one phone number")
    digits = re.sub(r"\D", "", text)
    readings = [text] if text.lstrip("( ").startswith(("+", "0")) else [digits, f"+{digits}"]
    parsed = []
    for reading in readings:
        try:
            parsed.append(phonenumbers.parse(reading, country))
        except phonenumbers.NumberParseException:
            continue
    home = phonenumbers.country_code_for_region(country)
    valid = [number for number in parsed if phonenumbers.is_valid_number(number)]
    # New ranges reach phones before they reach the library, so a number of the right length is believed.
    possible = [number for number in parsed if phonenumbers.is_possible_number(number)]
    best = [n for n in valid if n.country_code == home] or valid or possible
    numbers = sorted({phonenumbers.format_number(n, phonenumbers.PhoneNumberFormat.E164) for n in best})
    if not valid and f"+{digits}" in numbers and digits.startswith(str(home)):
        return f"+{digits}"
    if len(numbers) > 1:
        raise ValueError(f"could be {' or '.join(numbers)}. Write it with its + or its leading 0.")
    if not numbers:
        raise ValueError("is not a phone number. Write it like 021 555 0123 or +64 21 555 0123.")
    return numbers[0]


def doubt_about(column: str, cell: str, address: str) -> str:
    """What is most likely wrong with a cell that could be read."""
    if column == "email":
        return f"holds more than one address, and only {address} would be used" * (
            len({m[0].lower() for m in EMAIL.finditer(cell.removeprefix("mailto:"))}) > 1
        )
    if column not in ("sms", "phone"):
        return ""
    if re.search(r"\d{3}\s*(\(\d+\)|[#*]\s*\d+)$", cell):
        return "seems to end with an extension, which cannot be dialled"
    return _doubt_about_number(address)


@lru_cache(maxsize=50_000)
def _doubt_about_number(address: str) -> str:
    if phonenumbers.is_valid_number(number := phonenumbers.parse(address)):
        return ""
    kinds = (PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE)
    lengths = {phonenumbers.is_possible_number_for_type_with_reason(number, kind) for kind in kinds}
    shorter = (phonenumbers.parse(address[:-cut]) for cut in (1, 2, 3, 4) if len(address) - cut > 7)
    wrong = ValidationResult.IS_POSSIBLE not in lengths or any(map(phonenumbers.is_valid_number, shorter))
    return "has too few digits or too many. Give its area code, and no extension." * wrong


@lru_cache(maxsize=50_000)
def is_landline(address: str) -> bool:
    return phonenumbers.number_type(phonenumbers.parse(address)) == PhoneNumberType.FIXED_LINE
