"""Results as arrays to draw: only what lies in view, and as pixels where it is too dense for marks."""
