"""Sweeps: many runs that share their simulations, and statistics over their seeds."""
