"""The Pacific Salmon Commission Chinook Model."""
