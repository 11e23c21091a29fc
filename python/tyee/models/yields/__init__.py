"""Yield and value per recruit (Funk 1983)."""
