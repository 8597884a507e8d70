"""The words by which an SMS or a call points to an email. They are written, found and taken out only here."""

SEE_EMAIL = "See email."
MORE_IN_EMAIL = "more in your email"
SPOKEN = "The details are in your email."


def is_in(text: str) -> bool:
    """Returns whether a stored message seems to point to an email, which its row records in no other way."""
    return "email" in text


def removed_from(sms: str) -> str:
    """Returns an SMS for somebody who has no email to look at. It was fitted with the pointer, so it still fits."""
    return sms.replace(f" {SEE_EMAIL}", "").replace(f" {MORE_IN_EMAIL}", " more")
