"""The numbers that a portfolio has. Each is defined once, in a module of its own."""
