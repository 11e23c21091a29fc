"""The Fishery Regulation Assessment Model (FRAM) of WDFW and the Pacific Fishery Management Council."""
