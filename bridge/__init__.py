"""Test and improve roadside-unit broadcast schedules in SUMO and Veins."""
