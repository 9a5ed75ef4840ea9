"""Documents under their present themes, to be paged through, counted, compared and mapped."""
