# Example Prometheus rules. Every replica reports the same figures for a dataset, hence `max by`.
groups:
  - name: veilroute
    rules:
      - alert: VeilrouteDown
        expr: up{job="veilroute"} == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} does not answer, or refuses the scraper's key."
      - alert: VeilrouteDataStale
        expr: >
          max by (dataset) (veilroute_serving_age_seconds)
          > max by (dataset) (veilroute_stale_after_seconds)
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} serves data that is {{ $value | humanizeDuration }} old."
      - alert: VeilrouteNothingServed
        expr: >
          max by (dataset) (veilroute_stale_after_seconds)
          unless max by (dataset) (veilroute_serving_age_seconds)
        for: 1d
        annotations:
          summary: "{{ $labels.dataset }} expects a feed, and has no release to serve."
      # Not veilroute_budget_used: a working feed spends all of every period's budget.
      - alert: VeilrouteBudgetRunningOut
        expr: max by (dataset) (veilroute_lifetime_used) >= 0.8
        annotations:
          summary: "{{ $labels.dataset }} has spent {{ $value | humanizePercentage }}, for good."
      - alert: VeilrouteFrozen
        expr: max by (dataset) (veilroute_frozen) == 1
        for: 1h
        annotations:
          summary: "{{ $labels.dataset }} is frozen, and makes no releases."
      - alert: VeilrouteLedgerRolledBack
        expr: >
          max by (dataset) (veilroute_releases_total)
          < max by (dataset) (max_over_time(veilroute_releases_total[7d]))
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} has lost charges. Freeze it, and restore its ledger."
      - alert: VeilrouteKeyExpiring
        expr: max by (key) (veilroute_key_expiry_timestamp_seconds) - time() < 14 * 86400
        annotations:
          summary: "{{ $labels.key }} expires within two weeks, or has. Rotate or revoke it."
      - alert: VeilrouteFailing
        expr: sum(rate(veilroute_requests_total{status=~"5.."}[10m])) > 0
        for: 15m
        annotations:
          summary: "Requests have been failing for a quarter of an hour."
