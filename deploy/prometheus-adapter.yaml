# Values for the prometheus-adapter Helm chart: the metric that the workers scale on.
# Every process reports the whole queue, so the query takes the maximum and not the sum.
rules:
  external:
    - seriesQuery: wgft_jobs_queued{namespace!=""}
      resources:
        overrides:
          namespace: {resource: namespace}
      name: {as: wgft_jobs_unfinished}
      metricsQuery: >-
        max(wgft_jobs_queued{<<.LabelMatchers>>}) + max(wgft_jobs_running{<<.LabelMatchers>>})
