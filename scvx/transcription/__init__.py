"""From a mission and an iterate to named blocks of scaled rows."""
