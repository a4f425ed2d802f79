"""Speed and memory, measured through a real server. docs/benchmarks.md has the figures."""
