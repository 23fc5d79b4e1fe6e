"""Demand, routes, the SUMO connection and the observer."""
