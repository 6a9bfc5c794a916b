"""Speed, size and quality, measured. Run them with `make bench`."""
