"""What an analysis found, with the answer first. The command line and the report both show it."""
