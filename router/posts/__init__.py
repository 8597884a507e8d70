"""Who holds each duty now."""
