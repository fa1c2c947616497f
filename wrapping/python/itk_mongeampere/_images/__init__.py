"""Grids, volumes and series, and their forms in itk, SimpleITK, nibabel and NumPy."""
