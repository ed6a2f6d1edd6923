"""A whole BIDS data set: finding each patient's work, doing what is missing, and side by side."""
