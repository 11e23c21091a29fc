"""What every kind and study shares. It names no kind."""
