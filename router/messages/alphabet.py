"""The one way into the GSM alphabet. What it lacks is said in letters, and nothing with meaning is dropped."""

import re
import unicodedata

from router.words import one_line

# It leaves out those that cost two units, so that a character is always a unit.
_ASCII = frozenset(map(chr, range(32, 127))) - frozenset("[]{}\\|~^`")
_ALPHABET = _ASCII | frozenset("¡£¤¥§¿ÄÅÆÇÉÑÖØÜßàäåæèéìñòöøùüΓΔΘΛΞΠΣΦΨΩ")
_PUNCTUATION = {
    "‘’ʻ\u02bc`\u00b4\u2032": "'", "“”„«»\u2033": '"', "–—\u2010\u2011\u2012\u2015": "-", "…": "...",
    "[{": "(", "]}": ")", "\\|": "/", "•": "*",
}  # fmt: skip
_SIGNS = {
    "≥≧⩾": ">=", "≤≦⩽": "<=", "≠": " not ", "~≈≃≅\u223c\u301c": "about ", "±": "+/-", "×": "x", "\u2212\u02d7": "-",
    "\u00b5\u03bc": "micro", "·\u066b": ".", "\u066c": ",", "\u066a": "%", "÷\u2044\u2215": "/", "^": "(caret)",
    "‰": " per thousand", "°˚": " deg", "€": "EUR",
}  # fmt: skip
_STAND_IN = {character: stand_in for alike, stand_in in _PUNCTUATION.items() for character in alike}
_SIGN = {character: words for alike, words in _SIGNS.items() for character in alike}

_RAISED = "⁰¹²³⁴-⁹"
# Signs whose meaning depends on their neighbours, in the order in which they are read.
_IN_CONTEXT = (
    (re.compile(f"(?<=\\d)(?=[{_RAISED}]+[/\u2044][₀-₉])"), " "),  # a fraction that is built of small digits
    (re.compile(f"(?<=\\d)(?:\\^|(?=[{_RAISED}⁻⁺]))"), " to the power "),
    (re.compile(r"(?<=[A-Za-z])\^(?=\d)"), ""),  # a unit's power, as in m^3
    (re.compile(r"(?<=\d)(?=[₀-₉¼-¾⅐-⅟])"), " "),
    (re.compile(f"(?<=[{_RAISED}₀-₉¼-¾⅐-⅞])(?=[\\d¼-¾⅐-⅞])"), " "),
    (re.compile(r"(?<=\d)(?:[~\u223c\u301c\uff5e]| [~\u223c\u301c\uff5e] )(?=[-\u2212]?\d)"), " to "),
    (re.compile(r"(\d(?: ?[A-Za-z/%]{1,4})?) ?[→⇒⟶➔➡] ?(?=[-\u2212]?\d)"), r"\1 to "),
    (re.compile(r"↑ ?(?=\d)"), " up "),
    (re.compile(r"↓ ?(?=\d)"), " down "),
    (re.compile(r"(?<=\d)º"), "°"),
    (re.compile(r"(?<=\d)[|\\•](?=\d)"), "; "),  # which must not become a fraction or a product
    (re.compile(r"(?<!\d)(?<!\d )\u2212 (?=\d)"), "-"),  # a minus sign, which must not become a dash
    (re.compile(r"(?<!\d)—(?=\d)"), " - "),  # a dash, which must not become a minus sign
)
_STRUCK_THROUGH = "\u0338"  # which turns "less than" into "not less than"
_MODIFIERS = ("Mn", "Me", "Cf", "Sk")  # Unicode's categories of characters that only modify a neighbour
_UNTEXTABLE = "\0"
_UNTEXTABLE_RUN = re.compile(f"{_UNTEXTABLE}(?:\\s*{_UNTEXTABLE})*")


def gsm(text: str) -> str:
    """Returns the text in the GSM alphabet. One macron would halve the room, so SMS alone goes without them."""
    if _ALPHABET.issuperset(text):
        return one_line(text)
    return one_line("".join(map(_in_alphabet, spelt_out(text))))


def spelt_out(text: str) -> str:
    """Returns the text with all that an SMS cannot carry said in letters. Accents and line breaks stay."""
    spelt = "".join(map(_spelling, plain_figures(text)))
    return _UNTEXTABLE_RUN.sub("(words that cannot be texted)", spelt)


def plain_figures(text: str) -> str:
    """Returns the text with its figures and signs in ASCII, and its letters as they were."""
    text = unicodedata.normalize("NFC", text)
    for pattern, replacement in _IN_CONTEXT:
        text = pattern.sub(replacement, text)
    return "".join(map(_plain_figure, text))


def _plain_figure(character: str) -> str:
    if character in _SIGN:
        return _SIGN[character]
    if character.isascii() or character in _STAND_IN:
        return character
    if character == _STRUCK_THROUGH:
        return " (struck through) "
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if character.isalpha():
        return character
    return _by_its_parts(character)


def _by_its_parts(character: str) -> str:
    """Spells a character that Unicode builds of others, or to which it gives a value."""
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        value = unicodedata.numeric(character, None)
        return character if value is None else f"({value:g})"
    if parts.endswith(_STRUCK_THROUGH):
        return f" not {_plain_figure(parts[0])}"
    plain = "".join(map(_plain_figure, parts))
    form = unicodedata.decomposition(character).split()[0]
    is_part_of_figure = form in ("<super>", "<sub>", "<fraction>", "<square>")
    if any(map(str.isdigit, plain)) and not is_part_of_figure:  # a list's number must not join the figure after it
        return f"({plain.strip('().')})"
    return plain


def _spelling(character: str) -> str:
    category = unicodedata.category(character)
    if character.isspace() or _in_alphabet(character) or category in _MODIFIERS:
        return character
    if category.startswith("S"):  # a symbol
        return f" ({unicodedata.name(character, 'a sign').lower()}) "
    return _UNTEXTABLE


def _in_alphabet(character: str) -> str:
    """Returns what stands for a character, or nothing if any part of it but an accent would be lost."""
    if character in _ALPHABET:
        return character
    if character.isspace():
        return " "
    if character in _STAND_IN:
        return _STAND_IN[character]
    parts = [part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part)]
    return "".join(parts) if _ALPHABET.issuperset(parts) else ""
