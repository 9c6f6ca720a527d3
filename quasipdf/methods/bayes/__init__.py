"""One posterior for q(x) from all the data and the moments."""
