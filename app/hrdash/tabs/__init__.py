"""One module for each tab. A tab is built when it is first opened, and works only while it is open."""
