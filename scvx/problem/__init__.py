"""From a problem file or a Python call to a `Mission`."""
