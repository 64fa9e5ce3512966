"""The questions: specs, studies, reports and the command line."""
