"""What a study is asked and what it reads: options, specs, recipes, panels and the catalogue."""
