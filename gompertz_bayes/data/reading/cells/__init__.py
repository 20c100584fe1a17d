"""The values of one column: numbers, dates, durations, ages, labels and event codes."""
