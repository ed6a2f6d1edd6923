"""Slow simulations. Run with scripts/validate."""
