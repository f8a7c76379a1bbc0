"""The layouts of a table. Each recognises itself."""
