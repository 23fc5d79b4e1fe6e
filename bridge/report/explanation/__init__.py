"""One subscription under one plan: what happened, in a sentence and a time-space diagram."""
