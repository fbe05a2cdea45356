"""From bytes to cells. Public and private readers share these, so no message quotes a cell."""
