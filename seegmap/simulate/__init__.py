"""The seeded patient behind the demo and the tests."""
