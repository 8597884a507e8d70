"""The words by which an SMS or a call points to an email."""

SEE_EMAIL = "See email."
IN_EMAIL = "in your email"
SPOKEN = "The details are in your email."
