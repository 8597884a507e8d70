"""Stand-ins for every feed and provider, on loopback, and the exercise that runs on them."""
