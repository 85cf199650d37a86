"""The published results are what the code gives on the real data."""

import shlex

from tests.docs.reader import blocks_of, commands_in
from tests.support import ROOT


def test_the_stand_ins_table_is_what_its_command_gives(cli, here, real_data, brief, unrendered):
    command = commands_in(blocks_of("docs/background/results.md")[0][2])[0]
    for file in real_data.glob("*_scores.parquet"):
        (here / file.name).symlink_to(file)
    assert cli(*shlex.split(f"{command} {brief}")[1:]).status == 0
    name = "review-ratio-table.md"
    assert (here / "DIR" / name).read_text() == (ROOT / "docs/figures/stand-in" / name).read_text()
