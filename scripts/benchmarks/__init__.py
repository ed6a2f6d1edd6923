"""Speed and memory. Run with scripts/benchmark."""
