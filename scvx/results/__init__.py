"""A result: its summary, its files and its verdict in words."""
