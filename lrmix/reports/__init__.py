"""Tables of figures, and the formats in which `lrmix tables` and `lrmix sizes` print them."""
