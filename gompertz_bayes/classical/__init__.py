"""Maximum likelihood, unbiased and minimum-distance estimates, and the bootstrap."""
