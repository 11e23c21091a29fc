"""Questions asked of any model: a module for each command."""
