"""Speed beside the peers: `uv run --group bench python -m benchmarks [name ...]`."""
