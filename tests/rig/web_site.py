"""The settings of a site that serves the web, and text that must stay text."""

PUBLIC_URL, TOKEN = "https://router.example.org", "a-twilio-token"
MARKUP = "<script>alert(1)</script>{{7*7}}"
SETTINGS = {
    "web": {"public_url": PUBLIC_URL},
    "channels": {
        "email": {"host": "127.0.0.1", "from": "d@example.org"},
        "sms": {
            "account": "AC1",
            "token": TOKEN,
            "from": "4040",
            "backup": {"provider": "modica", "account": "a", "token": "unused", "callback_key": "the-key"},
        },
        "voice": {"account": "AC1", "token": TOKEN, "from": "4040"},
        "telegram": {"token": "1:unused"},
    },
}
