"""Each command's part of its report: the figures, the tables and the paragraph on its method."""
