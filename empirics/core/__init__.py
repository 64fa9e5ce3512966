"""What all methods share: the checked panel, results, cautions, tables, seeds and tasks."""
