"""The page that brings one patient's results together."""
