"""Cohort reconstruction: each brood's abundance and rates, month by month, from its coded-wire tags."""
