"""Benchmarks. Run one with `python -m experiments.benchmarks.NAME`; each prints Markdown."""
