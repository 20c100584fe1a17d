"""What can be asked of a posterior, and about whom."""
