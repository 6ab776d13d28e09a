"""Market models, written with the public interface alone."""
