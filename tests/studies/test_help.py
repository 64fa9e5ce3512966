"""Every command's help has examples that are valid commands, and speaks of its own options."""

import re
import shlex

import pytest
import typer

from studies.cli import app
from studies.cli._help import HELP


def commands(group, words=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


COMMANDS = dict(commands(typer.main.get_command(app)))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples_that_parse(name, bubbles):
    shown = bubbles(*name.split(), "--help").stdout.rpartition("Examples:")[2]
    examples = re.findall(rf"^ +bubbles {name}\b(.*)", shown, re.M)
    assert len(examples) == len(HELP[name].examples) > 0
    assert max(map(len, shown.splitlines())) <= 80
    for example in examples:
        COMMANDS[name].make_context(name, shlex.split(example))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_describes_its_own_draws(name):
    described = {parameter.opts[0]: parameter.help for parameter in COMMANDS[name].params}
    assert HELP[name].options.items() <= described.items()
    assert ("--draws" in described) == ("--draws" in HELP[name].options)
