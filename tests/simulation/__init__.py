"""A seeded run of the whole system on the virtual clock, judged by an oracle that reads only what was sent."""
