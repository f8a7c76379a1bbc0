"""A refusal names its true cause, and its remedy leads to a reading."""

import shlex

import pytest

EDGES = "from,to,count\na,b,2\nb,a,3\n"
LOG = "case,activity,life\n1,a,start\n1,b,end\n2,a,start\n2,c,end\n"
LOG_ROLES = "--column id=case --column state=activity"


@pytest.mark.parametrize(
    ("content", "options", "message", "remedied"),
    [
        ("0.5,0.5,0\n0.2,0.3,0.5\n0.9,0.1,0\n", "--transpose", "Leave out --transpose", ""),
        ("-1,1,0\n2,-5,3\n4,0,-4\n", "--transpose --as matrix", "Leave out --transpose", ""),
        ("0.5,0.2,0.9\n0.5,0.3,0.1\n0,0.5,0\n", "", "use --transpose", "--transpose"),
        (EDGES, "--ngram 3", "Leave it out, or give the data", ""),
        (EDGES, "--fold", "--fold needs text", ""),
        (EDGES, "--missing a --missing b", "--missing leaves no state", ""),
        (LOG, f"{LOG_ROLES} --ngram 3", "Use a smaller --ngram", LOG_ROLES),
        (LOG, f"{LOG_ROLES} --ngram 4 --boundary", "3 symbols", f"{LOG_ROLES} --boundary"),
        (LOG, f"{LOG_ROLES} --where life=end", "2 trajectories has only one state in", LOG_ROLES),
        (LOG, f"{LOG_ROLES} --as text", "Leave out --as", LOG_ROLES),
        (LOG, f"{LOG_ROLES} --column time=case", "'case' twice", LOG_ROLES),
        (LOG, "--where lfe=end", "'case', 'activity', 'life'", f"{LOG_ROLES} --where case=1"),
        (LOG, "--where life=done", "'start'", f"{LOG_ROLES} --where case=1"),
        ("1,2,3,4\n4,3,2,1\n", "--as matrix", "use --as sequence", "--as sequence"),
        ("Weather\n" + "sun\nrain\n" * 4, "", "--column state=Weather", "--column state=Weather"),
    ],
)
def test_the_remedy_reads_the_file(cli, write, content, options, message, remedied):
    path = write(content)

    refused = cli("inspect", path, *shlex.split(options))
    assert refused.exit_code == 2 and message in refused.stderr
    assert cli("inspect", path, *shlex.split(remedied)).exit_code == 0


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("--weights", "state\n1\n2\n3\n4\n5\n6\n", "Give a state and its weight"),
        ("--weights", "state,weight\n1,1\n2,high\n", "line 3: 'high' is not a number"),
        ("--within", "state,group\n1,a\n#REF!,a\n3,b\n", "no state '#REF!'"),
    ],
)
def test_a_damaged_table_of_states_is_refused(cli, write, option, content, message):
    refused = cli("inspect", "toy", option, write(content))
    assert refused.exit_code == 2 and message in refused.stderr


def test_probabilities_are_not_offered_as_trajectories(cli, write):
    refused = cli("inspect", write("0.5,0.5,0\n0.2,0.3,0.5\n"))
    assert "2 rows and 3 columns" in refused.stderr and "--as" not in refused.stderr
