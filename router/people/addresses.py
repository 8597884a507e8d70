"""One cell of the contact list as an address."""

import re
from functools import lru_cache

import phonenumbers
from phonenumbers import PhoneNumber, PhoneNumberFormat, PhoneNumberType, ValidationResult

from router.redaction import keep_secret

_POSTED = ("teams", "slack", "webhook")
EMAIL = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]{1,64}@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")
_SCIENTIFIC = re.compile(r"(-?\d)\.(\d+)[eE]\+?(\d\d?)")
_ZERO_DECIMALS = re.compile(r"[.,]0{1,2}$")  # which a spreadsheet adds to what it takes for a number


def read_address(column: str, cell: str, country: str) -> str:
    """Returns the address in a cell. Raises ValueError, with words that can follow the cell, if there is none."""
    cell = _without_exponent(cell)
    if column in ("sms", "phone"):
        return phone_number(cell, country)
    if column == "email":
        return _email_address(cell)
    if column == "telegram":
        return _telegram_chat(cell)
    url = r"https?://\S+$" if column in _POSTED else r"\w+://\S+$"
    if not re.match(url, cell):
        raise ValueError("is not a URL")
    return keep_secret(cell)


def _without_exponent(cell: str) -> str:
    """A spreadsheet's 6.4215550123E+10 still has every digit. Its 6.42E+10 does not, and is left to be refused."""
    number = _SCIENTIFIC.fullmatch(cell)
    if not number:
        return cell
    first, decimals, exponent = number.groups()
    places = int(exponent)
    if len(decimals.rstrip("0")) <= places <= len(decimals):
        return first + decimals[:places]
    return cell


def _email_address(cell: str) -> str:
    without_name = re.sub(r"^[^<]*<(.*)>$", r"\1", cell)
    address = without_name.removeprefix("mailto:")
    if not EMAIL.fullmatch(address):
        raise ValueError("is not one email address")
    mailbox, _, domain = address.partition("@")
    return f"{mailbox}@{domain.lower()}"


def _telegram_chat(cell: str) -> str:
    chat = _ZERO_DECIMALS.sub("", cell).replace("\N{MINUS SIGN}", "-")
    in_thousands = re.fullmatch(r"-?\d{1,3}([, .]\d{3})+", chat)
    if in_thousands:
        chat = re.sub("[, .]", "", chat)
    if not re.fullmatch(r"-?[0-9]+|@\w+", chat):
        raise ValueError("is not a chat id. The bot tells anyone who writes to it their id.")
    return chat


@lru_cache(maxsize=50_000)
def phone_number(typed: str, country: str) -> str:
    """Returns a number in international form, even if a spreadsheet has eaten its zero or its plus."""
    if re.search(r"\d[eE]\+?\d", typed):
        raise ValueError("has lost digits to a spreadsheet. Format the column as text and type it again.")
    text = _ZERO_DECIMALS.sub("", typed).replace("(0)", "").replace(",", "")
    if re.search("[A-Za-z/;]", text):
        raise ValueError("is not one phone number")
    numbers = _likeliest_numbers(text, country)
    if len(numbers) > 1:
        raise ValueError(f"could be {' or '.join(numbers)}. Write it with its + or its leading 0.")
    if not numbers:
        raise ValueError("is not a phone number. Write it like 021 555 0123 or +64 21 555 0123.")
    return numbers[0]


def _likeliest_numbers(text: str, country: str) -> list[str]:
    digits = re.sub(r"\D", "", text)
    readings = _readings(text, digits, country)
    home = phonenumbers.country_code_for_region(country)

    valid = [number for number in readings if phonenumbers.is_valid_number(number)]
    if valid:
        at_home = [number for number in valid if number.country_code == home]
        return _in_international_form(at_home or valid)

    # New ranges reach phones before they reach the library, so a number of the right length is believed.
    possible = _in_international_form([number for number in readings if phonenumbers.is_possible_number(number)])
    if f"+{digits}" in possible and digits.startswith(str(home)):
        return [f"+{digits}"]
    return possible


def _readings(text: str, digits: str, country: str) -> list[PhoneNumber]:
    """Returns each way of reading a number. One that begins with neither a plus nor a zero may have lost either."""
    has_prefix = text.lstrip("( ").startswith(("+", "0"))
    spellings = [text] if has_prefix else [digits, f"+{digits}"]
    readings = []
    for spelling in spellings:
        try:
            readings.append(phonenumbers.parse(spelling, country))
        except phonenumbers.NumberParseException:
            continue
    return readings


def _in_international_form(numbers: list[PhoneNumber]) -> list[str]:
    return sorted({phonenumbers.format_number(number, PhoneNumberFormat.E164) for number in numbers})


def doubt_about(column: str, cell: str, address: str) -> str:
    """Returns what is most likely wrong with a cell that could be read, or "" if nothing is."""
    if column == "email":
        found = {match[0].lower() for match in EMAIL.finditer(cell.removeprefix("mailto:"))}
        if len(found) > 1:
            return f"holds more than one address, and only {address} would be used"
    elif column in ("sms", "phone"):
        if re.search(r"\d{3}\s*(\(\d+\)|[#*]\s*\d+)$", cell):
            return "seems to end with an extension, which cannot be dialled"
        if _has_wrong_length(address):
            return "has too few digits or too many. Give its area code, and no extension."
    return ""


@lru_cache(maxsize=50_000)
def _has_wrong_length(address: str) -> bool:
    number = phonenumbers.parse(address)
    if phonenumbers.is_valid_number(number):
        return False
    kinds = (PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE)
    verdicts = {phonenumbers.is_possible_number_for_type_with_reason(number, kind) for kind in kinds}
    if ValidationResult.IS_POSSIBLE not in verdicts:
        return True
    for extension_length in (1, 2, 3, 4):
        shorter = address[:-extension_length]
        if len(shorter) > 7 and phonenumbers.is_valid_number(phonenumbers.parse(shorter)):
            return True
    return False


@lru_cache(maxsize=50_000)
def is_landline(address: str) -> bool:
    return phonenumbers.number_type(phonenumbers.parse(address)) == PhoneNumberType.FIXED_LINE
