"""What the columns of a table of edges or nodes mean, in whichever format it came."""
