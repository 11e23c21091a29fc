"""FRAM's databases."""
