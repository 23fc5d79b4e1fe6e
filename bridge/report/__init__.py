"""The terminal summary, the HTML report and its figures."""
