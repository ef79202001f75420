"""The method, in the paper's order: mesh → space → recovery → equations → system → solution."""
