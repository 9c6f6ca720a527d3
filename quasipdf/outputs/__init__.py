"""What is made of a result: its file, its figures, and its exports."""
