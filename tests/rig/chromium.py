"""How Chromium is started for a test."""

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
