"""The typed model's policies, and the parts that they share. The policy `some-name` is the function `some_name`."""
