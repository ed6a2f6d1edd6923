"""Statistics across patients (David et al. 2011, section II.4.4)."""
