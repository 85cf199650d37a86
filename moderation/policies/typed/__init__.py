"""The policies of the typed model. Each module has `build(instance, random)`."""
