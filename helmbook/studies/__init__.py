"""One package for each paper. A study never imports another."""
