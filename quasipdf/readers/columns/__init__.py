"""From cells to named columns: which data set is meant, and which column holds what."""
