"""Benchmarks of wgft beside its peers, run by `benches/run`."""
