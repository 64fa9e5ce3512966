"""What each structural model adds to its reports, one module per model."""
