"""The methods: DataFrames in, result objects out."""
