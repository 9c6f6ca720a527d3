"""The reconstruction methods. Each turns observations into a Reconstruction."""
