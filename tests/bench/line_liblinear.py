"""`local --agents 2` from start to finish, against LIBLINEAR on the pooled file.

LIBLINEAR has no unpenalised intercept, so neither side fits one. Its C = 1 is l2 = 1 / rows, which
is our default.
"""

from bench import Case, Row, public_case
from large_table import WIDTH, table_file, table_solution
from public_rows import read_rows
from race import race
from reference import Problem


def compare(bench, name, file, solution, repeats):
    case = Case([file], ["--loss", "logistic", "--no-intercept"], solution)
    samples, error = race(bench, case, 2, ["-c", 1], repeats)
    assert error <= 1e-4, f"LIBLINEAR's weights are {error:.1e} from the solution"
    note = f"The same file and objective; LIBLINEAR ends {error:.0e} from the solution"
    return Row(f"`local --agents 2`, {name}: LIBLINEAR", "s", *samples, ("≤", 1), note)


def measure(bench):
    rows = bench.size(500_000, 20_000)
    file = table_file(rows, "libsvm")
    yield compare(bench, f"{rows:,} × {WIDTH}", file, table_solution(rows), repeats=3)

    (file,) = public_case("a9a").files
    features, labels = read_rows(file)
    weights = Problem(features, labels, "logistic", 1 / len(labels), intercept=False).solve()
    yield compare(bench, file.name, file, weights, repeats=7)
