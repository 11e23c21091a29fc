"""The files of the Regional Mark Information System (RMIS)."""
