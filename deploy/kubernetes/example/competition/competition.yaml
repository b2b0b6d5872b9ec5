name: Cluster Trial
# Staff resume it from the dashboard once everything runs.
rounds: { interval: 60s, timeout: 20s, paused: true }
plugins: [../plugins]
teams: 2

# List a server of yours that sits among the teams' networks.
# canaries: ['10.0.0.2:22']

# These hosts are the worker itself, so that nothing else is scanned until you write your own.
services:
  - { name: web, type: http, host: '127.0.{team}.5', port: 8000, points: 10 }
  - { name: health, type: health, host: '127.0.{team}.5', port: 8000, points: 5 }
