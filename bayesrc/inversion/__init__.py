"""One earthquake: the joint problem of its kinds, its search and sampling, and its result."""
