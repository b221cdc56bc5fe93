"""A result as maps, layers, a mesh and tables. The writers save these, and the results' methods return them."""
