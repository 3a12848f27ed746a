"""What compiled code is built from: compilation and its cache, random numbers, vector code."""
