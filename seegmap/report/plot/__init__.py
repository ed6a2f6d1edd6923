"""What a result's `plot` draws in Python."""
