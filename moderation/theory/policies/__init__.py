"""One module for each policy of the typed model, with `build(instance, random)`, and the parts that they share."""
