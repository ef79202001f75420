"""Figures as words and tables, the same in the terminal, in files and on the page."""
