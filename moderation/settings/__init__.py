"""How a settings file is read and checked. Each package defines its own section of params.yaml."""
