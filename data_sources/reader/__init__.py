"""Files that people saved: their bytes, layout, dates and numbers."""
