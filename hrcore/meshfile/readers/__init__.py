"""From the contents of a file to points and cells: by meshio where it is right, and otherwise here."""
