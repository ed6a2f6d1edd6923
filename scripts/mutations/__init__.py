"""Plants random faults in the code, to see how many the tests notice."""
