"""What the commands say about each paper: a package per model, which declares its `Paper`."""
