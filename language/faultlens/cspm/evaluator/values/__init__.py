"""The values of CSPm. All are immutable and hashable, and they are Python's own where that is possible.

| CSPm | Python |
| --- | --- |
| Int, Bool, Char | `int`, `bool`, `str` of one character |
| sequence | `tuple`, or `Stream` if it is long or lazy |
| set | `frozenset`, or `SymbolicSet` if it is large |
| tuple | `Tuple`, or `Unfinished` if an item has failed |
| map | `Map` |
| event or datatype value, complete or not | `Data` |
| any other dotted value | `Dots` |
| function, process | `Function`, `Term` |
"""

from typing import Any, TypeAlias

# The script's own type checker vouches for how values are used, which Python's cannot follow.
Value: TypeAlias = Any
