"""Claims against published numbers, what the notebooks display, and the building of the book."""
