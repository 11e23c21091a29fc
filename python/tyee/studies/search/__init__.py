"""The search for the best settings, which optimize and tradeoffs share."""
