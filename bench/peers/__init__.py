"""One module for each peer: the files that it reads, its command line and its output."""
