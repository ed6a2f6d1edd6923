"""Figures: colours, scales, charts and pictures of the brain. They know nothing of the page."""
