"""A result in words and in figures."""
