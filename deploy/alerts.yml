# Example Prometheus rules. Every replica reports the same figures for a dataset, hence `max by`.
# The service judges each dataset's troubles itself: 1 is a warning, and 2 is critical.
# `veilroute datasets show DATASET` gives the cause and the cure in full.
groups:
  - name: veilroute
    rules:
      - alert: VeilrouteDown
        expr: up{job="veilroute"} == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} does not answer, or refuses the scraper's key."
      - alert: VeilrouteDamaged
        expr: max by (dataset) (veilroute_trouble{state="damaged"}) > 0
        annotations:
          summary: "{{ $labels.dataset }} has damaged records. Freeze it, and verify its ledger."
      - alert: VeilrouteOverspent
        expr: max by (dataset) (veilroute_trouble{state="overspent"}) > 0
        annotations:
          summary: "{{ $labels.dataset }} has passed its budget. Its guarantee is weaker for good."
      - alert: VeilrouteAutoReleaseRefused
        expr: max by (dataset) (veilroute_trouble{state="auto_release_refused"}) > 0
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} refuses every automatic release. Change auto_release."
      - alert: VeilrouteNoRoom
        expr: max by (dataset) (veilroute_trouble{state="no_room"}) > 0
        annotations:
          summary: "{{ $labels.dataset }} has no room for another automatic release of that size."
      - alert: VeilrouteBudgetRunningOut
        expr: max by (dataset) (veilroute_trouble{state=~"running_low|spent"}) > 0
        annotations:
          summary: "{{ $labels.dataset }} has spent {{ if eq $value 2.0 }}all{{ else }}most{{ end }} of a budget that nothing renews."
      - alert: VeilrouteFutureDated
        expr: max by (dataset) (veilroute_trouble{state="future_dated"}) > 0
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} has data dated in the future, which hides newer data. Erase it, and check the feed's clock."
      # A pin is meant to hide newer releases, so it is only worth an alert once its data is stale.
      - alert: VeilroutePinnedAndStale
        expr: max by (dataset) (veilroute_trouble{state="pinned"}) == 2
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} serves stale data because of a pin. Unpin it."
      - alert: VeilrouteFrozen
        expr: max by (dataset) (veilroute_trouble{state="frozen"}) > 0
        for: 1h
        annotations:
          summary: "{{ $labels.dataset }} is frozen, and makes no releases."
      - alert: VeilrouteNotReleased
        expr: max by (dataset) (veilroute_trouble{state="not_released"}) > 0
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} has newer data than it has released."
      - alert: VeilrouteDataStale
        expr: max by (dataset) (veilroute_trouble{state="stale"}) > 0
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} has no fresh data to serve. Check its feed."
      - alert: VeilrouteNothingServed
        expr: >
          max by (dataset) (veilroute_health{state=~"no_data|no_release"})
          and max by (dataset) (veilroute_stale_after_seconds)
        for: 1d
        annotations:
          summary: "{{ $labels.dataset }} expects a feed, and has no release to serve."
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
