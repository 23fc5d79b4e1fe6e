"""What was really delivered, and why the rest was not."""
