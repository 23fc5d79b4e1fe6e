"""The city: its map, road network, zones and RSUs."""
