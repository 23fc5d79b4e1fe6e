"""The closed loop: planning from what the RSUs see, while the traffic runs."""
