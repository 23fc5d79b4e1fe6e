"""Where RSUs should stand: days of traffic, candidate sites, and what a layout delivers."""
