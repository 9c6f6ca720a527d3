"""Studies that put a method to work on a known answer."""
