"""One module for each kind of model, and the code that fetches and opens their files."""
