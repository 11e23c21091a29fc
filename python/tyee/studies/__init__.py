"""Questions asked of any model, through Model and Result alone."""
