"""One module or folder a method. Each joins signals, space and stats, and returns a result object."""
