"""The modelling language: expressions, players, and their transcription into sparse arrays."""
