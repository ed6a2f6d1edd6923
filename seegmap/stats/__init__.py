"""Tests, corrections and effect sizes, on arrays."""
