"""How good an answer is: its error norms, the estimate of its error, and what would improve it."""
