"""The index of a data set, with a row for each patient."""
