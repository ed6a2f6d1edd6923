"""One folder a command: its settings, computation, result and findings."""
