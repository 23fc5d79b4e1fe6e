"""Scenario presets, the Japanese type map and vehicle types."""
