"""From timing models and algorithms to plans, fed in time order."""
