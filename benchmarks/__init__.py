"""Measurements of the product, alone and beside its peers. Not part of the package."""
