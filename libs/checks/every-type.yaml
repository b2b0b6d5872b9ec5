# One service of every built-in type. docs/service-types.md lists all their options.
# The hosts are on this machine, so nothing else is scanned until you write your own, such as 10.{team}.1.5.
name: Every Type

rounds: { interval: 60s, timeout: 15s }

pools:
  staff:
    - { username: alice, password: change-me-1 }
    - { username: bob, password: change-me-2 }

teams:
  - number: 1
    name: Falcons
    info: { domain: team1.example, files: ftp, dba: { username: root, password: change-me-3 } }
  - number: 2
    name: Otters
    info: { domain: team2.example, files: http, dba: { username: root, password: change-me-4 } }
