"""Ask, tell and the result. A study owns the record of its trials, and writes it to a store that it is given."""
