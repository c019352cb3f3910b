"""What the text of a cell means: a header, a number with more beside it, or a statement about many rows."""
