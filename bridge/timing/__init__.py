"""One module for each way to estimate when a vehicle passes each RSU."""
