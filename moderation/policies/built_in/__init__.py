"""One module for each policy of the registry. It has a class `Parameters` and `build(context, parameters)`."""
