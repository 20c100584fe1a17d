"""What a posterior and its answers warn of."""
