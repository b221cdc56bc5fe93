"""Call the command line in this process."""

import json

from click.testing import CliRunner

from highfill.cli import app


def invoke(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def answer(*arguments):
    """The JSON object of a command that must succeed."""
    outcome = invoke(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def refusal(*arguments):
    """The message of a command that must refuse its input."""
    outcome = invoke(*arguments)
    assert outcome.exit_code == 2, outcome.output
    return outcome.stderr
