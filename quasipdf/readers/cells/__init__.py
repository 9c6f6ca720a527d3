"""From bytes to cells: a file of any format becomes tables."""
