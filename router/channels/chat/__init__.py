"""A module for each chat. Its name is that of its table in router.toml, and of its column in contacts.csv."""
