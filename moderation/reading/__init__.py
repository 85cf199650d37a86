"""Reading the files that users bring. The rest of the package imports only the names below.

A file goes through four steps, each a folder that uses only those before it: `files` opens it, `roles` gives each
column its role, `values` converts the cells, and `checks` asks whether they make sense. `interpretation.py` leads a
table through the last three, for `scores.py` and `diagnosis.py`. `rosters` reads review capacity.
"""

from moderation.reading.always_review import checked_always_review
from moderation.reading.checks.alignment import in_common, require_same_comments
from moderation.reading.checks.direction import placements, sum_to_one
from moderation.reading.checks.incomplete import gaps_in
from moderation.reading.checks.order import notice_newest_first
from moderation.reading.checks.sense import doubt_of_order, sense_of, warn_of_heads
from moderation.reading.comments import InputComments, comments_of, read_comments, read_texts
from moderation.reading.diagnosis import Diagnosis, diagnose, is_complete, roles_of
from moderation.reading.files.nested import whole_characters
from moderation.reading.files.opening import Source, parse_table, read_table
from moderation.reading.files.table import InputTable, read_counts
from moderation.reading.files.unpacking import unpack
from moderation.reading.interpretation import Interpretation, find_heads
from moderation.reading.layout import (
    USUAL,
    UTF8,
    ClockLayout,
    Layout,
    PairLayout,
    PlanLayout,
    ReplayLayout,
    SampleLayout,
)
from moderation.reading.meanings import announce_left_out, meaning, risky_classes
from moderation.reading.names import (
    DETOXIFY_HEADS,
    DETOXIFY_NAMES,
    HANDLE_SECONDS,
    PROBABILITY,
    ROW,
    TEXT_COLUMNS,
    WIKIPEDIA_LABELS,
    CivilLabel,
    WikipediaLabel,
    announce_renaming,
    normal_name,
    renaming,
)
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.joining import Join, of_partners
from moderation.reading.roles.labels_and_texts import text_column, usual_texts
from moderation.reading.roles.reading import Reading
from moderation.reading.roles.responses import scores_in_response
from moderation.reading.roles.tables import open_tables
from moderation.reading.rosters.cells import moment_in
from moderation.reading.rosters.roster import read_roster
from moderation.reading.rosters.schedule import read_schedule
from moderation.reading.scores import (
    offline_scores,
    read_models,
    read_offline,
    read_pair,
    read_scores,
    scores_of,
    split,
)
from moderation.reading.understood import rows_as_understood, shortened
from moderation.reading.values.groups import NO, YES
from moderation.reading.values.labels import labels_in, labels_of, read_labels
from moderation.reading.values.times.zones import named_zone
from moderation.reading.values.vectors import with_vectors
