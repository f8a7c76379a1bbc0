"""What data comes in besides a single text: folders, archives, and tables stored by columns.

`opening` turns what the user gave into a `Source`, or into `Files`. `several` reads `Files` as one
input. The modules whose names begin with `arrow` read Parquet, Feather and frames through pyarrow.
"""

from cplump.readers.containers.files import Files
from cplump.readers.containers.listing import files_named_by, names_files
from cplump.readers.containers.opening import Input, opened_input

__all__ = ["Files", "Input", "files_named_by", "names_files", "opened_input"]
