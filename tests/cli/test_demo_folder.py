"""Where `seegmap demo` writes when it is given no folder."""


def test_a_second_demo_replaces_nothing_unless_asked(cli, small_demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Results: demo-output\n" in cli("demo", "--no-report").out
    first = tmp_path / "demo-output" / "summary.json"
    written = first.stat().st_mtime_ns

    # The simulation need not run again to show where its result would go.
    chosen = []
    monkeypatch.setattr("seegmap.cli.demo._run_cohort", lambda args: chosen.append(args.out.name))
    assert "goes to demo-output-2" in cli("demo", "--cohort").err
    cli("demo", "--cohort", "--overwrite")
    assert chosen == ["demo-output-2", "demo-output"] and first.stat().st_mtime_ns == written
