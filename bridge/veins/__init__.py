"""Export one plan as a Veins project, run it, and import what the vehicles received."""
