"""The compiled inner loops. They take plain arrays, allocate nothing and release the GIL."""
