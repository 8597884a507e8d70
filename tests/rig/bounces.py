"""A mail server's report that an email did not arrive."""


def report(address, action="failed", returned=""):
    return (
        "From: Mail system <postmaster@example.org>\r\nSubject: Undeliverable\r\n"
        'Content-Type: multipart/report; report-type="delivery-status"; boundary=b\r\n\r\n--b\r\n'
        "Content-Type: message/delivery-status\r\n\r\nReporting-MTA: dns; mx\r\n\r\n"
        f"Final-Recipient: rfc822;{address}\r\nAction: {action}\r\nStatus: 5.1.1\r\n"
        f"Diagnostic-Code: smtp; 550 5.1.1 <{address}>\r\n no such user\r\n\r\n--b\r\n"
        f"Content-Type: text/rfc822-headers\r\n\r\n{returned}\r\n--b--"
    ).encode()
