"""Another import path for `cplump.parameters.documented`."""

from cplump.parameters import documented as documented
