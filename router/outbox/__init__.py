"""Holding each message until it is settled: post, lease, retry, fall back."""
