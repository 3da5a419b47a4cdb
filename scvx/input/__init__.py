"""From a file or keywords to a mission."""
