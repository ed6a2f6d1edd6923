"""The release number, kept apart so that packaging reads it without importing anything."""

__version__ = "0.3.0"
