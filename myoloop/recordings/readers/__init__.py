"""One module for each kind of file. A reader takes a path and options, and returns `Columns`."""
