"""XML signatures on CAP alerts. The result is shown and never acted on, since real alerts have come unsigned."""

import base64
from collections.abc import Sequence

from router.sources.markup import Element

_DSIG = "{http://www.w3.org/2000/09/xmldsig#}"
UNSIGNED = "unsigned"
INVALID = "INVALID: it does not match the document"
UNCHECKED = "present, but it could not be checked"
_SHORTEST_FINGERPRINT = 16  # hexadecimal digits


def check_signature(root: Element, known: Sequence[str]) -> str:
    """Returns what to say of the alert's signature.

    `known` holds SHA-256 fingerprints. MetService signs its own certificate, so without one anybody could.
    """
    signature = root.find(f"{_DSIG}Signature")
    if signature is None:
        return UNSIGNED

    from cryptography import x509
    from cryptography.hazmat.primitives.hashes import SHA256
    from signxml.exceptions import InvalidSignature
    from signxml.verifier import SignatureConfiguration, XMLVerifier

    try:
        encoded = signature.findtext(f".//{_DSIG}X509Certificate") or ""
        certificate = x509.load_der_x509_certificate(base64.b64decode(encoded))
        # Whether the certificate has run out says nothing of whether the text was altered.
        config = SignatureConfiguration(verification_time=certificate.not_valid_before_utc, location="./")
        verifier = XMLVerifier()
        # libxml2 adds xmlns="" when it canonicalises part of a document, which would fail every real alert.
        verifier.excise_empty_xmlns_declarations = True
        signed = verifier.verify(root, x509_cert=certificate, expect_config=config)
    except InvalidSignature:
        return INVALID if root.getparent() is None else UNCHECKED  # an envelope changes what was signed
    except Exception:  # such as one with no certificate; whatever is wrong with it, the alert is relayed
        return f"{UNCHECKED}, so its maker is UNKNOWN" if known else UNCHECKED
    if isinstance(signed, list) or signed.signed_xml is None or signed.signed_xml.tag != root.tag:
        return INVALID
    fingerprint = certificate.fingerprint(SHA256()).hex()
    if not known:
        return f"valid for its own certificate, {fingerprint[:16]}"
    if _is_known(fingerprint, known):
        return "valid, by a known certificate"
    return f"made with an UNKNOWN certificate, {fingerprint[:16]}"


def _is_known(fingerprint: str, known: Sequence[str]) -> bool:
    """Returns whether the site lists this fingerprint, whole or by a long enough beginning."""
    for written in known:
        digits = written.replace(":", "").lower()
        if len(digits) >= _SHORTEST_FINGERPRINT and fingerprint.startswith(digits):
            return True
    return False
