"""Long studies in chunks: progress, checkpoints and clusters."""
