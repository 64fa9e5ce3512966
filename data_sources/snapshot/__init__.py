"""The bundled data, and the script that builds it."""
