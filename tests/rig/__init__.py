"""What the tests, the benchmarks and the drills run on."""
