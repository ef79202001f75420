"""The description of a run, and its spellings in files and links."""
