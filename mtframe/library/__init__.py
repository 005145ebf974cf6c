"""What `import mtframe` offers to programs. The commands run the same code."""

import logging

# A program hears nothing until it sets up logging, or passes verbose=True.
for _name in ("mtframe", "mtframe_plugins"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
