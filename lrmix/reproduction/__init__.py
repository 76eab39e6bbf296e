"""`lrmix tables`: the papers' experiments, run again."""
