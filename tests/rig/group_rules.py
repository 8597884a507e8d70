"""A Group's own rule file."""

OWN = "rules/groups/canterbury.toml"
WATCH_BY_SMS = """[[rule]]
name = "watch"
why = "Our rivers rise fast."
when.product = "severe-weather-watch"
tell = ["cdem-group"]
by = ["sms"]
"""
