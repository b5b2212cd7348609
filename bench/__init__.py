"""The benchmarks: Outcrop beside its peers. docs/benchmarks.md describes the method."""
