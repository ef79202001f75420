"""What the browser tests, the benchmarks and the screenshots share. Not installed."""
