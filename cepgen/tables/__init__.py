"""Tables: specification, grid chunk, kernel, Arrow batch, file, manifest."""
