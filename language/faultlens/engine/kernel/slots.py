"""The frame: one array of 64-bit numbers and addresses, through which Python talks to the native code."""

from itertools import count

# Entry points.
EXPAND, COMMIT, ROLL_BACK, REHASH, SUCCESSORS, COMPONENTS, REFINE = range(7)

_slot = count()

# The packing of a state. FIELDS has a record for each component, and last for the specification's node.
WORDS = next(_slot)
COMPONENT_COUNT = next(_slot)
FIELDS = next(_slot)
FIELD_WORD, FIELD_SHIFT, FIELD_MASK, FIELD_FIRST_STATE, FIELD_SIZE = range(5)

# The components' transitions, sorted by label within a row. States and labels are numbered throughout.
ROW_STARTS = next(_slot)
ROW_LABELS = next(_slot)
ROW_TARGETS = next(_slot)
# Components that are listed only in part, and a mark for each state.
PARTIAL_COUNT = next(_slot)
PARTIAL = next(_slot)
LISTING = next(_slot)
LISTED, UNLISTED, WANTED = range(3)

# Rules. A rule's first participant is its trigger: the rule is tried where that one can move.
RULES = next(_slot)
RULE_EVENT, RULE_FIRST, RULE_END, RULE_KEEPS, RULE_RAISES, RULE_BLOCKED_BY, RULE_SIZE = range(7)
PARTICIPANTS = next(_slot)
PART_WORD, PART_SHIFT, PART_MASK, PART_ANSWERS, PART_COMPONENT, PART_LABEL, PART_SIZE = range(7)
# For each label and state, the one next state or one of these.
ANSWERS = next(_slot)
NO_ANSWER, SEARCH_ROW = -1, -2
KEEP_MASKS = next(_slot)
LABEL_RULE_STARTS = next(_slot)
LABEL_RULES = next(_slot)
FLAG_COUNT = next(_slot)

# Triggers, in three tables. Add the kind of rule to the slot.
HIDDEN, VISIBLE, GUARD = range(3)
TRIGGERING_COUNT, _, _ = (next(_slot) for _ in range(3))
TRIGGERING, _, _ = (next(_slot) for _ in range(3))
TRIGGER_STARTS, _, _ = (next(_slot) for _ in range(3))
TRIGGERS, _, _ = (next(_slot) for _ in range(3))
TRIGGER_FIRST_RULE, TRIGGER_END_RULE, TRIGGER_TARGET, TRIGGER_SIZE = range(4)

# The specification's normal form. A target that is not known yet is one of the two negative marks.
HAS_SPECIFICATION = next(_slot)
NODE_STARTS = next(_slot)
NODE_EVENTS = next(_slot)
NODE_TARGETS = next(_slot)
UNKNOWN_NODE, WANTED_NODE = -1, -2
NODE_ALLOWS_ALL = next(_slot)
NODE_ACCEPTANCE_STARTS = next(_slot)
ACCEPTANCE_STARTS = next(_slot)
ACCEPTANCE_EVENTS = next(_slot)
CHECKS_OFFERS = next(_slot)

# The states found so far.
STATE_COUNT = next(_slot)
STATES = next(_slot)
PARENTS = next(_slot)
FINISHED = next(_slot)
TABLE = next(_slot)
TABLE_MASK = next(_slot)

# A batch: slices of the states from FIRST to LAST, which the threads take in turn.
MODE = next(_slot)
JUDGE, FOLLOW_HIDDEN, FOLLOW_VISIBLE, RECORD_HIDDEN, RECORD_VISIBLE, REDUCE_HIDDEN, REDUCE_ALL = (
    1 << bit for bit in range(7)
)
FIRST = next(_slot)
LAST = next(_slot)
SLICE_LENGTH = next(_slot)
SLICE_COUNT = next(_slot)
SLICE_ROOM = next(_slot)
CLAIMS = next(_slot)
EDGES = next(_slot)
EDGE_SOURCE, EDGE_EVENT, EDGE_TARGET, EDGE_SIZE = range(4)
TICKET = next(_slot)
REPORTS = next(_slot)
MADE, EDGE_COUNT, TRANSITIONS, TROUBLE, REFUSAL, BAD_TRACE, REDUCED = range(7)
REPORT_SIZE = 16
MISSING, SLICE_FULL, SCRATCH_FULL = 1, 2, 4

# Each thread's own memory. It holds ROOM + 1 enabled rules, ROOM successors and as many notes, a mark for
# each event, and the work space for stubborn sets.
SCRATCH = next(_slot)
SCRATCH_SIZE = next(_slot)
SCRATCH_ROOM = next(_slot)
EVENT_COUNT = next(_slot)
NOTE_HASH, NOTE_SOURCE, NOTE_EVENT, NOTE_SIZE = range(4)

# A graph, for strongly connected components and for bisimulation.
GRAPH_SIZE = next(_slot)
GRAPH_STARTS = next(_slot)
GRAPH_EVENTS = next(_slot)
GRAPH_TARGETS = next(_slot)
WORK = next(_slot)
ORDER = next(_slot)
BLOCKS = next(_slot)
NEW_BLOCKS = next(_slot)
SIGNATURES = next(_slot)
SIGNATURE_STARTS = next(_slot)
REPRESENTATIVES = next(_slot)
BRANCHING = next(_slot)

FRAME_SIZE = next(_slot)
