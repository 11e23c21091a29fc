"""The same models as a capable user would write them in NumPy or Numba."""
