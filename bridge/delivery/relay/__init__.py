"""Vehicles that pass events on to each other: store-carry-forward flooding with a hop limit."""
