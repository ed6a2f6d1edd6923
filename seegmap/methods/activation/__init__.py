"""Mean activation, activation onset and seizure onset windows (Vila-Vidal et al. 2017, 2020)."""
