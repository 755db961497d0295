"""Tables on disk: `writing` and `reading` are the doors, and the other modules serve them."""
