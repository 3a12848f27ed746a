"""From what a user states to a checked problem, and from a problem to its front."""
