"""Small helpers that any package may import. They know nothing of portfolios."""
