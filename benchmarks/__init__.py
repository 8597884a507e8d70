"""Benchmarks, fault drills and fuzzing. All are bounded, and talk only to stand-ins on loopback."""

import warnings

warnings.filterwarnings("ignore", "Using `httpx` with `starlette.testclient`")
