"""One module per executable. CMake installs each under its module's name."""
