"""digingctl describe."""

from harness import free_ports


def write_sites(host):
    first = [f"secret{i},{i},{i},{'ab'[i % 2]},1.5,{i % 2}" for i in range(12)]
    first[4] = "secret4,12o,4,secret-ward,NA,0"
    second = [f"{i % 2 + 1};{'ac'[i % 2]};low;{i},5;secret{i}" for i in range(12)]
    (host.folder / "a.csv").write_text("\n".join(["name,age,dose,ward,bmi,y", *first]))
    (host.folder / "b.csv").write_text("\n".join(["Y;Ward;Dose;Age;Name", *second]))


def test_every_disagreement_at_once_with_an_agent_down(host):
    write_sites(host)
    nodes = {
        name: {"address": f"127.0.0.1:{port}", "data": f"{name}.csv"}
        for name, port in zip("abc", free_ports(3), strict=True)
    }
    nodes["a"]["peers"] = "b, c"
    config = host.write_config(nodes)
    host.start_cluster(config, "ab")
    found = host.ctl_json("describe", "--config", config, expect=1)
    assert [site.get("rows") for site in found["sites"]] == [12, 12, None]
    assert found["sites"][1]["read_as"] == "csv, semicolon, decimal comma, header"
    assert [column["missing"] for column in found["columns"]] == [0, 0, 0, 0, 1, 0]
    problems = [
        "c: ",
        "'name' looks like an id",
        "a.csv:6: column 'age' holds text among numbers",
        "'dose' is text at b, but numbers at a",
        "'bmi' is lacking at b",
    ]
    for expected, problem in zip(problems, found["problems"], strict=True):
        assert expected in problem
    assert "column 'ward': the value 'b' is in no row at b" in found["differences"]
    assert "column 'y': the class '2' is in no row at a" in found["differences"]
    text = host.ctl("describe", "--config", config, expect=1).stdout
    assert all(problem in text for problem in problems)
    assert not any(word in text + str(found) for word in ("secret", "12o"))


def test_excluded_columns_are_no_problem(host):
    write_sites(host)
    found = host.ctl_json("describe", "a.csv", "b.csv", "--exclude", "name,age,dose,bmi")
    assert found["problems"] == []


def test_libsvm_sites_and_an_unreadable_file(host):
    for name, text in {"a": "1 0:1 40:2\n", "b": "-1 1:3\n", "c": "1 2:1 2:1\n"}.items():
        (host.folder / name).write_text(text)
    found = host.ctl_json("describe", "a", "b", "c", expect=2)
    assert found["problems"] == ["node2: c:1: index 2 appears twice; keep one"]
    assert "index 0 is used at node0 but not at node1" in found["differences"][0]
    assert found["differences"][1] == "the greatest index is 40, but 1 at node1"


def test_many_sites_and_columns_stay_readable(host):
    for name in "ab":
        header = ",".join(f"{name}{j}" for j in range(10000))
        (host.folder / name).write_text(f"{header}\n{','.join('7' * 10000)}\n")
    (host.folder / "c").write_text("a1,a9999\n7,7\n")
    lines = host.ctl("describe", "a", "b", *"c" * 198).stdout.splitlines()
    assert len(lines) < 180
    assert max(map(len, lines)) < 250
