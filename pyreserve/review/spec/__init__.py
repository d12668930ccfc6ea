"""All the inputs of a review, and how options as they are typed become those."""
