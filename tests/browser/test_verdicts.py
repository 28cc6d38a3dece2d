"""Verdicts that take measuring replace their estimates, and then stay."""

from playwright.sync_api import expect

from thetalab import Experiment

LAYERS = Experiment(
    pde="(1 + 9(x<0.5)) u_t = ((1 + 9(x<0.5))u_x)_x", left=0, right=0, n=20, t_end=0.01, levels=2,
    schemes="ftcs,crank-nicolson",
)  # fmt: skip


def test_a_measured_verdict_outlasts_a_change_of_focus_and_not_of_step(lab):
    expect(lab.open(LAYERS.query()).verdict("ftcs")).to_contain_text("✕grows")
    expect(lab["#verdicts"]).to_contain_text("The map is von Neumann's alone")
    lab.verdict("crank-nicolson").click()
    expect(lab.settled().verdict("crank-nicolson")).to_have_attribute("aria-pressed", "true")
    expect(lab.verdict("ftcs")).to_contain_text("✕grows")
    expect(lab["#run-notes"]).to_contain_text("unstable for FTCS")
    lab.type("r", "0.1")
    expect(lab.verdict("ftcs")).to_contain_text("✓stable")
    expect(lab["#run-notes"]).not_to_contain_text("unstable")
