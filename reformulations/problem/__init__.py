"""The data that every step shares: sparse polynomials, programs, games and their units."""
