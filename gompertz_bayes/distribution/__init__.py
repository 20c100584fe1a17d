"""The Gompertz law, its properties, and R for two given laws."""
