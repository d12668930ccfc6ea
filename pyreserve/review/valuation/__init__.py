"""A spec, valued: the Line and the Review, their movement and scenarios, and what to look at in them."""
