"""The tables of a MATPOWER case file, as MATLAB or Octave would compute them. Nothing is executed.

`source` decodes the text, `syntax` parses it, and `evaluation` works out its assignments with the
arithmetic of `matrices`. Whatever they do not know is refused with its line. What the tables mean
is left to the model that reads them.
"""

from .tables import CaseFile, Row, read_file

__all__ = ["CaseFile", "Row", "read_file"]
