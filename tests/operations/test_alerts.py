"""deploy/alerts.yml, run by Prometheus's own `promtool` on what a real server exports."""

import shutil
import subprocess
from typing import get_args

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.feeds import CASES
from tests.support.requirements import ROOT, missing
from veilroute.service.troubles.trouble import TroubleState

pytestmark = pytest.mark.long

RULES = ROOT / "deploy" / "alerts.yml"
FIRING = {
    "working": [],
    "a first window": [],
    "never released": [],
    "pinned": [],
    "empty": ["NothingServed"],
    "epsilon above the budget": ["AutoReleaseRefused"],
    "no room": ["NoRoom"],
    "running low": ["BudgetRunningOut"],
    "overspent": ["Overspent", "BudgetRunningOut"],
    "hidden by the future": ["FutureDated"],
    "pinned and stale": ["PinnedAndStale"],
    "frozen and stale": ["Frozen"],
    "nobody releases": ["NotReleased"],
    "dated long ago": ["DataStale"],
}


def test_each_trouble_raises_its_own_alert_and_no_other(sqlite_api, tmp_path):
    promtool = shutil.which("promtool") or missing("promtool is not on the PATH")
    datasets = {case: CASES[case][0](sqlite_api) for case in FIRING}
    exported = sqlite_api.with_key("auditor", datasets=list(datasets.values())).get("/metrics").text
    series = [
        {
            "series": selector(sample.name, instance=replica, **sample.labels),
            "values": f"{sample.value}x400",
        }
        for family in text_string_to_metric_families(exported)
        for sample in family.samples
        for replica in ("one", "other")
        if "dataset" in sample.labels
    ]
    firing = [
        {"labels": selector("", alertname=f"Veilroute{alert}", dataset=datasets[case]), "value": 1}
        for case, alerts in FIRING.items()
        for alert in alerts
    ]
    query = 'sum by (alertname, dataset) (ALERTS{alertstate="firing"})'
    summaries = [
        {
            "exp_labels": {"dataset": datasets[case]},
            "exp_annotations": {
                "summary": f"{datasets[case]} has spent {share} of a budget that nothing renews."
            },
        }
        for case, share in (("running low", "most"), ("overspent", "all"))
    ]
    test = {
        "interval": "4m",
        "input_series": series,
        "promql_expr_test": [{"expr": query, "eval_time": "25h", "exp_samples": firing}],
        "alert_rule_test": [
            {"eval_time": "4m", "alertname": "VeilrouteBudgetRunningOut", "exp_alerts": summaries}
        ],
    }
    suite = {"rule_files": [str(RULES)], "evaluation_interval": "20m", "tests": [test]}
    (file := tmp_path / "alerts_test.yml").write_text(yaml.safe_dump(suite))
    done = subprocess.run(
        [promtool, "test", "rules", file], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


def selector(name, **labels):
    pairs = ",".join(f'{label}="{value}"' for label, value in labels.items())
    return f"{name}{{{pairs}}}"


def test_every_trouble_has_a_rule():
    (group,) = yaml.safe_load(RULES.read_text())["groups"]
    expressions = " ".join(rule["expr"] for rule in group["rules"])
    assert [state for state in get_args(TroubleState) if state not in expressions] == []
