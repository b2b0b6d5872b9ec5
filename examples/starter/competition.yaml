# yaml-language-server: $schema=./competition.schema.json
name: Practice Round

rounds:
  paused: true # nothing is scored until staff press Start
  interval: 30s # from one round's start to the next
  jitter: 3s # each start moves by up to this much, so that teams cannot time it
  timeout: 10s # how long a check may take
  # start: 2027-03-06T09:00:00-05:00
  # end: 2027-03-06T17:00:00-05:00

# Every 5 failures in a row cost 50 points.
sla: { threshold: 5, penalty: 50 }

# A team may have each of its services checked, unscored, this often.
selfTest: 30s

# Your own service types. Paths are relative to this file.
plugins: [./plugins]

# Lists of logins. Each team has its own copy, and can change its passwords.
pools:
  staff: ./staff.csv

# A count works too, `teams: 12`, or a spreadsheet with the columns number and name, `teams: ./teams.csv`.
teams:
  - number: 1
    name: Falcons
    info: { domain: team1.example }
  - number: 2
    name: Otters
    info: { domain: team2.example }
    overrides:
      web: { port: 8000 }

# {team} is the team's number. These hosts are on this machine, so that nothing
# else is scanned until you write your own, such as 10.{team}.1.5.
services:
  - name: web
    type: http
    host: 127.0.{team}.5
    points: 10
    options: { path: /, contains: Welcome }

  - name: shell
    type: ssh
    host: 127.0.{team}.6
    points: 10
    credentials: { pool: staff } # each round uses one entry
    options: { command: id, contains: uid= }

  - name: names
    type: dns
    host: 127.0.{team}.7
    points: 5
    options:
      query: www.{info.domain}
      answers: ['127.0.{team}.5']

  - name: motd
    type: motd # from plugins/services.ts
    host: 127.0.{team}.5
    points: 2
    options: { word: welcome }
