"""The bookkeeping and exact methods that the built-in models are made of."""
