"""A data set in a folder: finding its files, understanding their names, and loading them."""
