"""A second opinion on a trajectory, from the problem file alone.

It imports nothing from the product: the reader, the equations of the built-in vehicles, the
integrator and the semantics of the logic are its own. It reads the part of the file format that
the benchmarks and the shipped files use, and raises on the rest.
"""
