"""Files for other programs, made from a record. `formats` lists them."""
