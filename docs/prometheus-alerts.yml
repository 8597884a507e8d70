# Example rules for a scrape job named "router". Send these to the operator by a path that does not use the router.
groups:
  - name: bulletin-router
    rules:
      - alert: RouterDown
        expr: absent(up{job="router"} == 1)
        for: 1m
        annotations: { summary: "No instance of the router answers" }
      - alert: RouterStalled
        expr: router_stalled_loops > 0 or router_database_up == 0
        for: 1m
        annotations: { summary: "A loop has stalled, or the database cannot be used" }
      - alert: RouterNobodyPolling
        expr: sum(router_leader) != 1
        for: 1m
        annotations: { summary: "There should be exactly one instance polling" }
      - alert: RouterFeedStale
        expr: router_feed_age_seconds{feed!~".*outlook"} > 900
        annotations: { summary: "{{ $labels.feed }} has had no good poll for 15 minutes" }
      - alert: RouterQueueStuck
        expr: min_over_time(router_queue_depth[10m]) > 0
        annotations: { summary: "Messages by {{ $labels.channel }} have been waiting for 10 minutes" }
      - alert: RouterWarningUnanswered
        expr: router_unanswered_warnings{state="overdue"} > 0
        annotations: { summary: "A Group or the duty officer has not answered in time" }
