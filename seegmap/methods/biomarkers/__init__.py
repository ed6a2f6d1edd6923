"""Seven interictal markers, and their decision rule (Demuru et al. 2020)."""
