"""A result in words, in figures and as a page."""
