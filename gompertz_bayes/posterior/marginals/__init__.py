"""The posterior distribution of one quantity, however it was computed."""
