"""Events with a place: where they lie, what they do to the road, and who is heading for them."""
